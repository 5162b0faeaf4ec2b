%define api.prefix {json}
%define api.value.type {struct token}
%code requires {
#include <stddef.h>
struct token { size_t start, length; };
}
%code {
/* The tree is Rust's, so the actions work on a stack of its values. The numbers are those of `Step`. */
void bench_json_step(void *stack, int step, size_t start, size_t length);
#define STEP(step) bench_json_step(stack, step, 0, 0)
#define TOKEN(step, token) bench_json_step(stack, step, token.start, token.length)
int jsonlex(void);
static void jsonerror(const char *message) {}
static void *stack;
static char *base;
}
%token NUMBER STRING TRUE FALSE NIL
%%
value: NIL { STEP(0); } | FALSE { STEP(1); } | TRUE { STEP(2); }
     | NUMBER { TOKEN(3, $1); } | STRING { TOKEN(4, $1); }
     | '[' ']' { STEP(5); } | '[' items ']'
     | '{' '}' { STEP(8); } | '{' members '}';
items: value { STEP(6); } | items ',' value { STEP(7); };
members: STRING ':' value { TOKEN(9, $1); } | members ',' STRING ':' value { TOKEN(10, $3); };
%%
#include "json.lex.c"

/* The buffer ends with two zero bytes, so that flex scans it in place. */
int bench_json(char *buffer, size_t size, void *values) {
    YY_BUFFER_STATE state = json_scan_buffer(buffer, size);
    base = buffer;
    stack = values;
    int status = jsonparse();
    json_delete_buffer(state);
    return status;
}
