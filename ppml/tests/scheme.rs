//! The built-in S-expression formatter on real programs, judged by Guile's reader.

use std::process::Command;

use ppml::{Formatter, Source};

/// Prints the name of each file that it does not read as the one after it.
const COMPARE: &str = r#"
    (define (data file)
      (call-with-input-file file
        (lambda (port)
          (let next ((all '()))
            (let ((datum (read port))) (if (eof-object? datum) all (next (cons datum all))))))
        #:encoding "ISO-8859-1"))
    (let next ((files (cdr (command-line))))
      (unless (null? files)
        (unless (equal? (data (car files)) (data (cadr files))) (display (car files)) (newline))
        (next (cddr files))))"#;

#[test]
#[ignore = "needs the Debian package guile-3.0"]
fn real_programs_are_read_the_same() {
    let listed = Command::new("dpkg").args(["-L", "guile-3.0-libs"]).output().unwrap().stdout;
    let listed = String::from_utf8(listed).unwrap();
    let (sexp, folder) = (Formatter::builtin("sexp").unwrap(), tempfile::tempdir().unwrap());
    let mut guile = Command::new("guile-3.0");
    guile.args(["-c", COMPARE]);
    for (number, file) in listed.lines().filter(|file| file.ends_with(".scm")).enumerate() {
        let (source, copy) = (Source::read(file).unwrap(), folder.path().join(number.to_string()));
        let text = sexp.format(&source, [20, 80][number % 2]).unwrap();
        std::fs::write(&copy, source.encode(&text).unwrap()).unwrap();
        guile.arg(file).arg(copy);
    }
    assert!(guile.get_args().count() > 600);
    let output = guile.output().unwrap();
    assert_eq!(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()), "");
}
