// Parses files with a generated parser, as ANTLR's manual advises: by SLL, and by LL if that fails.
//
//   java AntlrPeer LEXER PARSER START cold|warm FILE…
//
// `cold` parses each file once. `warm` parses them all for each line of its input, and prints how
// many nanoseconds that took.

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.antlr.v4.runtime.*;
import org.antlr.v4.runtime.atn.PredictionMode;

public class AntlrPeer {
    public static void main(String[] arguments) throws Exception {
        List<String> texts = new ArrayList<>();
        for (int rank = 4; rank < arguments.length; rank++) {
            texts.add(Files.readString(Path.of(arguments[rank])).replace("\uFEFF", ""));
        }
        if (arguments[3].equals("cold")) {
            parseAll(arguments, texts);
            return;
        }
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        while (input.readLine() != null) {
            long start = System.nanoTime();
            parseAll(arguments, texts);
            System.out.println(System.nanoTime() - start);
        }
    }

    static void parseAll(String[] names, List<String> texts) throws Exception {
        var makeLexer = Class.forName(names[0]).getConstructor(CharStream.class);
        var makeParser = Class.forName(names[1]).getConstructor(TokenStream.class);
        var start = Class.forName(names[1]).getMethod(names[2]);
        for (String text : texts) {
            Lexer lexer = (Lexer) makeLexer.newInstance(CharStreams.fromString(text));
            Parser parser = (Parser) makeParser.newInstance(new CommonTokenStream(lexer));
            parser.removeErrorListeners();
            parser.setErrorHandler(new BailErrorStrategy());
            parser.getInterpreter().setPredictionMode(PredictionMode.SLL);
            try {
                start.invoke(parser);
            } catch (java.lang.reflect.InvocationTargetException refusal) {
                parser.reset();
                parser.getInterpreter().setPredictionMode(PredictionMode.LL);
                start.invoke(parser);
            }
        }
    }
}
