%define api.prefix {calc}
%define api.value.type {double}
%code {
#include <math.h>
#include <stddef.h>
double bench_number(const char *text, size_t length);
int calclex(void);
static void calcerror(const char *message) {}
static double result;
}
%token NUMBER POWER
%left '+'
%left '*'
%left POWER
%%
input: e        { result = $1; };
e: NUMBER
 | '(' e ')'    { $$ = $2; }
 | e '+' e      { $$ = $1 + $3; }
 | e '*' e      { $$ = $1 * $3; }
 | e POWER e    { $$ = pow($1, $3); };
%%
#include "calc.lex.c"

/* The buffer ends with two zero bytes, so that flex scans it in place. */
int bench_calc(char *buffer, size_t size, double *value) {
    YY_BUFFER_STATE state = calc_scan_buffer(buffer, size);
    int status = calcparse();
    calc_delete_buffer(state);
    *value = result;
    return status;
}
