// Says what ANTLR's interpreter makes of some texts: java -cp antlr4.jar Judge.java < QUESTIONS
//
// A question is a line with tabs between the parser's file, the lexer's, the start rule and the file of a text.
// The answer is a line too: `refused`, `failed` if ANTLR throws or takes too long, or else the bytes of each
// token and then of each node, as in `0-1 2-3 sum:0-3`.

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.antlr.v4.Tool;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.misc.ParseCancellationException;
import org.antlr.v4.runtime.tree.ParseTree;
import org.antlr.v4.runtime.tree.TerminalNode;
import org.antlr.v4.tool.Grammar;

public class Judge {
    static final long MILLISECONDS_A_TEXT = 10_000;

    final String parserFile;
    final Grammar lexerRules;
    final Grammar parserRules;
    /** The offset in bytes of each character of the present text, and of its end. */
    int[] offsets;

    public static void main(String[] arguments) throws Exception {
        // ANTLR's own messages must not get between the answers.
        PrintStream answers = System.out;
        System.setOut(System.err);
        BufferedReader questions = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        Judge judge = null;
        for (String line = questions.readLine(); line != null; line = questions.readLine()) {
            String[] question = line.split("\t");
            try {
                if (judge == null || !judge.parserFile.equals(question[0])) {
                    judge = new Judge(question[0], question[1]);
                }
                answers.println(judge.verdict(question[2], Files.readString(Path.of(question[3]))));
            } catch (ParseCancellationException refusal) {
                answers.println("refused");
            } catch (Exception | Error failure) {
                answers.println("failed");
            }
        }
    }

    Judge(String parserFile, String lexerFile) throws Exception {
        this.parserFile = parserFile;
        lexerRules = new Tool().loadGrammar(lexerFile);
        if (lexerFile.equals(parserFile)) {
            parserRules = lexerRules;
        } else {
            String rules = Files.readString(Path.of(parserFile)).replace("\uFEFF", "");
            parserRules = new Grammar(parserFile, rules, lexerRules, null) {
                @Override
                public void importTokensFromTokensFile() {}
            };
        }
    }

    String verdict(String start, String text) {
        int[] characters = text.codePoints().toArray();
        offsets = new int[characters.length + 1];
        for (int index = 0; index < characters.length; index++) {
            int length = Character.toString(characters[index]).getBytes(StandardCharsets.UTF_8).length;
            offsets[index + 1] = offsets[index] + length;
        }
        CommonTokenStream tokens = tokens(text);
        StringBuilder line = new StringBuilder();
        for (Token token : tokens.getTokens()) {
            if (token.getType() != Token.EOF && token.getChannel() == Token.DEFAULT_CHANNEL) {
                line.append(span(token, token));
            } else if (token.getType() == Token.EOF && token.getStartIndex() < characters.length) {
                // ANTLR drops a text that `more` has gathered and no token has ended.
                throw new ParseCancellationException();
            }
        }
        ParserInterpreter parser = parserRules.createParserInterpreter(tokens);
        parser.removeErrorListeners();
        parser.setErrorHandler(new BailErrorStrategy());
        addNodes(parser.parse(parserRules.getRule(start).index), line);
        if (tokens.LA(1) != Token.EOF) {
            throw new ParseCancellationException();
        }
        return line.toString();
    }

    /** Returns all the tokens of a text, in a stream that throws once the time is up. */
    CommonTokenStream tokens(String text) {
        Lexer lexer = lexerRules.createLexerInterpreter(CharStreams.fromString(text));
        lexer.removeErrorListeners();
        lexer.addErrorListener(new BaseErrorListener() {
            @Override
            public void syntaxError(Recognizer<?, ?> who, Object what, int line, int column, String why, RecognitionException cause) {
                throw new ParseCancellationException();
            }
        });
        long deadline = System.currentTimeMillis() + MILLISECONDS_A_TEXT;
        CommonTokenStream tokens = new CommonTokenStream(lexer) {
            @Override
            public void consume() {
                if (System.currentTimeMillis() > deadline) {
                    throw new IllegalStateException("too slow");
                }
                super.consume();
            }

            @Override
            protected int fetch(int count) {
                // A token that can be empty may come for ever.
                if (size() > 2 * offsets.length) {
                    throw new IllegalStateException("too many tokens");
                }
                return super.fetch(count);
            }
        };
        tokens.fill();
        return tokens;
    }

    String span(Token first, Token last) {
        return offsets[first.getStartIndex()] + "-" + offsets[last.getStopIndex() + 1] + " ";
    }

    /** Adds each node of a tree that has a token, before its sons. */
    void addNodes(ParseTree tree, StringBuilder line) {
        if (tree instanceof RuleContext && edge(tree, 1) != null) {
            String rule = parserRules.getRule(((RuleContext) tree).getRuleIndex()).name;
            line.append(rule + ":" + span(edge(tree, 1), edge(tree, -1)));
            for (int rank = 0; rank < tree.getChildCount(); rank++) {
                addNodes(tree.getChild(rank), line);
            }
        }
    }

    /** Returns the first token of a tree for a step of 1, and the last for -1. */
    static Token edge(ParseTree tree, int step) {
        if (tree instanceof TerminalNode) {
            Token token = ((TerminalNode) tree).getSymbol();
            return token.getType() == Token.EOF ? null : token;
        }
        int count = tree.getChildCount();
        for (int rank = step > 0 ? 0 : count - 1; rank >= 0 && rank < count; rank += step) {
            Token found = edge(tree.getChild(rank), step);
            if (found != null) {
                return found;
            }
        }
        return null;
    }
}
