%option noyywrap nounput noinput never-interactive prefix="json"
%%
[ \t\r\n]+                                          ;
-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?      { jsonlval = (struct token){yytext - base, yyleng}; return NUMBER; }
\"([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*\"  { jsonlval = (struct token){yytext - base, yyleng}; return STRING; }
true                                                return TRUE;
false                                               return FALSE;
null                                                return NIL;
.                                                   return (unsigned char)yytext[0];
