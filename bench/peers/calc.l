%option noyywrap nounput noinput never-interactive prefix="calc"
%%
[ \t\r\n]+          ;
[0-9]+(\.[0-9]+)?   { calclval = bench_number(yytext, yyleng); return NUMBER; }
"**"                return POWER;
.                   return (unsigned char)yytext[0];
