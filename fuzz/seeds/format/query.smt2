; a query
(declare-const |a b| String)
(assert (= |a b| "say ""hi"" \"))
(check-sat)
