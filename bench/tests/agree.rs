//! The product and its peers give the same results, so the benchmarks compare like with like.

use ppml_bench::generate;
use ppml_bench::print::json::Json;
use ppml_bench::print::{Job, sexp};

#[test]
fn printers_agree() {
    let json = Json::new(&generate::json(200));
    assert_eq!(json.job().render(), json.pretty());
    let job = Job::new(sexp::SPEC, generate::sexp(200));
    assert_eq!(job.render(), sexp::Sexp::pretty(&sexp::Sexp::all(&job)));
}
