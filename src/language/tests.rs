//! Properties of the language as a whole.

use fastrand::Rng;

use super::*;
use crate::model::{Poid, Record, Value};

fn text(random: &mut Rng) -> String {
    let pieces = [
        "a", "Tür", " ", "\"", "\\", "\n", "\u{1b}", "$", "<", ">", ";", "//", "set", "null", "if",
        "7", "語",
    ];
    (0..random.usize(..5))
        .map(|_| pieces[random.usize(..pieces.len())])
        .collect()
}

fn value(random: &mut Rng, depth: usize) -> Value {
    let values = |random: &mut Rng| {
        (0..random.usize(..4))
            .map(|_| value(random, depth + 1))
            .collect::<Vec<_>>()
    };
    let poid = |random: &mut Rng| Poid::new(format!("p{}", text(random)));
    match random.usize(..if depth < 3 { 13 } else { 8 }) {
        0 => Value::Null,
        1 => Value::Bool(random.bool()),
        2 => Value::Integer(random.i64(..) >> random.u32(..64)),
        3 => Value::Real(f64::from_bits(random.u64(..))),
        4 => Value::text(&text(random)),
        5 => Value::Symbol(text(random).into()),
        6 => Value::Object(poid(random)),
        7 => Value::part(poid(random), text(random)),
        8 => Value::list(values(random)),
        9 => Value::set(values(random)),
        10 => Value::typed(text(random), value(random, depth + 1)),
        11 => Value::Record(Record::new(
            text(random).into(),
            values(random),
            values(random),
        )),
        _ => Value::list(vec![Value::record("Shared", values(random)); 2]),
    }
}

#[test]
fn a_printed_change_parses_to_itself_as_a_change_and_as_a_program() {
    for seed in 0..500 {
        let random = &mut Rng::with_seed(seed);
        let statement = |_| {
            Statement::new(
                "modfeature",
                (0..random.usize(..4)).map(|_| value(random, 0)).collect(),
            )
        };
        let change: Vec<_> = (0..3).map(statement).collect();
        let source = Source::new("change", print(&change).as_bytes());
        let parsed = parse(&source).unwrap();
        assert_eq!(print(&parsed), source.text, "seed {seed}");
        let digests = |all: &[Statement]| {
            all.iter()
                .flat_map(|each| &each.arguments)
                .map(Value::digest)
                .collect::<Vec<_>>()
        };
        assert_eq!(digests(&parsed), digests(&change), "seed {seed}");

        let plain = |instruction: Instruction| {
            let Action::Command(command) = instruction.action else {
                panic!("seed {seed}: no command")
            };
            let arguments = command.arguments.into_iter().map(|each| match each.term {
                Term::Value(value) => value,
                _ => panic!("seed {seed}: no plain value"),
            });
            Statement::new(&command.name, arguments.collect())
        };
        let program: Vec<_> = parse_program(&source, &|_| true)
            .unwrap()
            .into_iter()
            .map(plain)
            .collect();
        assert_eq!(print(&program), source.text, "seed {seed}");
    }
}
