//! Properties of the language as a whole.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::model::{Poid, Record, Value};
use crate::property;

fn texts() -> impl Strategy<Value = String> {
    let pieces = [
        "a", "Tür", " ", "\"", "\\", "\n", "\u{1b}", "$", "<", ">", ";", "//", "set", "null", "if",
        "7", "語",
    ];
    vec(select(pieces.to_vec()), 0..5).prop_map(|pieces| pieces.concat())
}

fn scalars() -> impl Strategy<Value = Value> {
    let poids = || texts().prop_map(|text| Poid::new(format!("p{text}")));
    prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::Bool),
        (any::<i64>(), 0..64_u32).prop_map(|(number, shift)| Value::Integer(number >> shift)),
        any::<u64>().prop_map(|bits| Value::Real(f64::from_bits(bits))),
        texts().prop_map(|text| Value::text(&text)),
        texts().prop_map(|text| Value::Symbol(text.into())),
        poids().prop_map(Value::Object),
        (poids(), texts()).prop_map(|(id, feature)| Value::part(id, feature)),
    ]
}

/// Values that nest up to `depth` levels.
fn values(depth: usize) -> BoxedStrategy<Value> {
    if depth == 0 {
        return scalars().boxed();
    }
    let inner = values(depth - 1);
    let items = || vec(inner.clone(), 0..4);
    let record = |(class, values, decorations): (String, Vec<Value>, Vec<Value>)| {
        Value::Record(Record::new(class.into(), values, decorations))
    };
    let nested = prop_oneof![
        items().prop_map(Value::list),
        items().prop_map(Value::set),
        (texts(), inner.clone()).prop_map(|(name, value)| Value::typed(name, value)),
        (texts(), items(), items()).prop_map(record),
        items().prop_map(|items| Value::list(vec![Value::record("Shared", items); 2])),
    ];
    prop_oneof![scalars(), nested].boxed()
}

#[test]
fn a_printed_change_parses_to_itself_as_a_change_and_as_a_program() {
    let statements =
        vec(values(3), 0..4).prop_map(|arguments| Statement::new("modfeature", arguments));
    property::holds(500, vec(statements, 1..6), |change| {
        let source = Source::new("change", print(&change).as_bytes());
        let parsed = parse(&source).unwrap();
        assert_eq!(print(&parsed), source.text);
        let digests = |all: &[Statement]| {
            all.iter()
                .flat_map(|each| &each.arguments)
                .map(Value::digest)
                .collect::<Vec<_>>()
        };
        assert_eq!(digests(&parsed), digests(&change));

        let plain = |instruction: Instruction| {
            let Action::Command(command) = instruction.action else {
                panic!("no command")
            };
            let arguments = command.arguments.into_iter().map(|each| match each.term {
                Term::Value(value) => value,
                _ => panic!("no plain value"),
            });
            Statement::new(&command.name, arguments.collect())
        };
        let program: Vec<_> = parse_program(&source, &|_| true)
            .unwrap()
            .into_iter()
            .map(plain)
            .collect();
        assert_eq!(print(&program), source.text);
    });
}
