//! Calls the parsers that bison and flex generate.

#![allow(unsafe_code, reason = "the peer is C")]

use std::ffi::{c_int, c_void};
use std::sync::Mutex;

use super::json::{Json, string};
use super::{Side, number};

unsafe extern "C" {
    fn bench_calc(buffer: *mut u8, size: usize, value: *mut f64) -> c_int;
    fn bench_json(buffer: *mut u8, size: usize, stack: *mut c_void) -> c_int;
}

/// The generated code keeps its state in globals.
static IN_USE: Mutex<()> = Mutex::new(());

/// Flex scans in place, in a buffer that it may write to and that ends with two zero bytes.
fn buffer(text: &str) -> Vec<u8> {
    [text.as_bytes(), &[0, 0]].concat()
}

pub(super) fn calc(text: &str) -> Side<'_, f64> {
    let mut buffer = buffer(text);
    let parse = move || {
        let (_guard, mut value) = (IN_USE.lock().ok()?, 0.0);
        // SAFETY: the buffer is as flex asks, and the lock is held.
        (unsafe { bench_calc(buffer.as_mut_ptr(), buffer.len(), &mut value) } == 0).then_some(value)
    };
    ("bison", Box::new(parse))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bench_number(digits: *const u8, length: usize) -> f64 {
    // SAFETY: flex passes a token of its buffer that holds only ASCII.
    number(unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(digits, length)) })
}

struct Stack<'i> {
    text: &'i str,
    values: Vec<Json<'i>>,
}

pub(super) fn json(text: &str) -> Side<'_, Json<'_>> {
    let mut buffer = buffer(text);
    let parse = move || {
        let (_guard, mut stack) = (IN_USE.lock().ok()?, Stack { text, values: Vec::new() });
        // SAFETY: as for `calc`. The stack outlives the call, which only hands it to
        // `bench_json_step`.
        let status =
            unsafe { bench_json(buffer.as_mut_ptr(), buffer.len(), (&raw mut stack).cast()) };
        stack.values.pop().filter(|_| status == 0)
    };
    ("bison", Box::new(parse))
}

/// What an action of `json.y` does.
#[repr(C)]
#[expect(dead_code, reason = "the C code makes them")]
enum Step {
    Null,
    False,
    True,
    Number,
    String,
    EmptyArray,
    FirstItem,
    NextItem,
    EmptyObject,
    FirstMember,
    NextMember,
}

#[unsafe(no_mangle)]
extern "C" fn bench_json_step(
    Stack { text, values }: &mut Stack<'_>,
    step: Step,
    start: usize,
    length: usize,
) {
    let token = || &text[start..start + length];
    let item = match step {
        Step::Null => return values.push(Json::Null),
        Step::False => return values.push(Json::Bool(false)),
        Step::True => return values.push(Json::Bool(true)),
        Step::Number => return values.push(Json::Number(number(token()))),
        Step::String => return values.push(Json::String(string(token()))),
        Step::EmptyArray => return values.push(Json::Array(Vec::new())),
        Step::EmptyObject => return values.push(Json::Object(Vec::new())),
        Step::FirstItem | Step::FirstMember | Step::NextItem | Step::NextMember => values.pop(),
    };
    match step {
        Step::FirstItem => values.push(Json::Array(Vec::new())),
        Step::FirstMember => values.push(Json::Object(Vec::new())),
        _ => {}
    }
    match (values.last_mut(), item) {
        (Some(Json::Array(items)), Some(item)) => items.push(item),
        (Some(Json::Object(members)), Some(item)) => members.push((string(token()), item)),
        _ => {}
    }
}
