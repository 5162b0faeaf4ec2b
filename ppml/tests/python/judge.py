"""Asks Python's own parser about texts, for the tests of the example grammar.

judge.py trees FOLDER        a line for each file 0.py, 1.py, ... of the folder
judge.py undented FOLDER     the same, whatever the blanks around the lines of docstrings
judge.py library             the paths of the valid files of the standard library
judge.py damage FOLDER N     writes N texts that one wrong token has made invalid
"""

import ast
import hashlib
import io
import random
import sys
import sysconfig
import tokenize
import warnings
from pathlib import Path

DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def undent_docstrings(tree: ast.AST) -> None:
    """Takes the blanks off both ends of each line of each docstring."""
    for node in ast.walk(tree):
        if not isinstance(node, DOCUMENTED) or not node.body:
            continue
        match node.body[0]:
            case ast.Expr(ast.Constant(str(text)) as constant):
                lines = [line.strip() for line in text.split("\n")]
                constant.value = "\n".join(lines).strip()


def verdict(source: bytes, undents: bool) -> str:
    """A digest of the tree of `source`, or `line N` for its syntax error."""
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        return f"line {error.lineno}"
    if undents:
        undent_docstrings(tree)
    return hashlib.sha256(ast.dump(tree).encode(errors="backslashreplace")).hexdigest()


def is_valid(source: str | bytes) -> bool:
    """Whether `ast.parse` takes it."""
    try:
        ast.parse(source)
    except SyntaxError:
        return False
    return True


def library() -> list[Path]:
    """The valid files of this Python's library, with the packages that come with it."""
    files = sorted(Path(sysconfig.get_path("stdlib")).rglob("*.py"))
    return [file for file in files if is_valid(file.read_bytes())]


def token_spans(text: str) -> list[tuple[int, int]]:
    """Where each token starts and ends. Line ends and indentation count, and comments do not."""
    line_starts = [0]
    for line in io.StringIO(text):
        line_starts.append(line_starts[-1] + len(line))
    spans = []
    for token in tokenize.generate_tokens(io.StringIO(text).readline):
        if token.string and token.type not in (tokenize.COMMENT, tokenize.NL):
            start = line_starts[token.start[0] - 1] + token.start[1]
            end = line_starts[token.end[0] - 1] + token.end[1]
            spans.append((start, end))
    return spans


def damaged(text: str, rng: random.Random) -> str:
    """`text` with one token deleted, doubled, replaced by another, or put after another."""
    spans = token_spans(text)
    if not spans:
        return text
    start, end = rng.choice(spans)
    own, other = text[start:end], text[slice(*rng.choice(spans))]
    new = rng.choice(["", f"{own} {own}", other, f"{other} {own}"])
    return text[:start] + new + text[end:]


def write_damages(folder: Path, count: int) -> None:
    """Writes the files 0.py, 1.py, ... which are always the same for one library."""
    files, rng, written = library(), random.Random(0), 0
    while written < count:
        with tokenize.open(rng.choice(files)) as file:
            text = damaged(file.read(), rng)
        if not is_valid(text):
            (folder / f"{written}.py").write_text(text, encoding="utf-8")
            written += 1


def main() -> None:
    """Does what the arguments ask."""
    warnings.simplefilter("ignore")
    match sys.argv[1:]:
        case ["trees" | "undented" as mode, folder]:
            for file in sorted(Path(folder).iterdir(), key=lambda file: int(file.stem)):
                print(verdict(file.read_bytes(), mode == "undented"))
        case ["library"]:
            print(*library(), sep="\n")
        case ["damage", folder, count]:
            write_damages(Path(folder), int(count))
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
