//! Random values that are the same in every run.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Each attempt to shrink a failure starts several processes.
const SHRINK_ATTEMPTS: u32 = 200;

pub struct Random {
    runner: TestRunner,
}

impl Random {
    pub fn with_seed(seed: u64) -> Self {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&seed.to_le_bytes());
        let config = Config {
            failure_persistence: None,
            max_shrink_iters: SHRINK_ATTEMPTS,
            ..Config::default()
        };
        let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &bytes);
        let runner = TestRunner::new_with_rng(config, rng);
        Self { runner }
    }

    /// One value, for test data that need not shrink.
    pub fn pick<S: Strategy>(&mut self, values: S) -> S::Value {
        values.new_tree(&mut self.runner).unwrap().current()
    }

    /// Tries `law` on this many values. If it panics, the test fails with the simplest such value.
    #[track_caller]
    pub fn check<S: Strategy>(mut self, cases: u32, values: S, law: impl Fn(S::Value)) {
        let config = Config {
            cases,
            ..self.runner.config().clone()
        };
        let mut runner = TestRunner::new_with_rng(config, self.runner.new_rng());
        let outcome = runner.run(&values, |value| {
            law(value);
            Ok(())
        });
        if let Err(failure) = outcome {
            panic!("{failure}");
        }
    }
}

#[test]
#[should_panic(expected = "minimal failing input: 10")]
fn a_broken_law_fails_with_its_simplest_value() {
    Random::with_seed(1).check(20, 0..1000, |number| assert!(number < 10));
}
