//! Validates a request for a generated trace, and fills in its defaults.

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::service::wire::workload::{Kind, WorkloadRequest};
use crate::service::workload::{Shape, Workload};

// The defaults decide the trace that a seed gives, so they must never change.
const DEFAULT_EXPONENT: f64 = 1.0;
const DEFAULT_HOT_KEYS: usize = 10;
const DEFAULT_HOT_SHARE: f64 = 0.9;
const DEFAULT_PHASE_LENGTH: usize = 5000;
const DEFAULT_BURST_LENGTH: usize = 16;

pub(crate) fn validate(request: &WorkloadRequest, limits: Limits) -> Result<Workload> {
    check_options_match_kind(request)?;
    check_ranges(request)?;
    limits.keys.check(request.n).map_err(|error| error.at("/n"))?;
    limits.requests.check(request.requests).map_err(|error| error.at("/requests"))?;
    Ok(Workload {
        shape: shape(request),
        n: request.n,
        requests: request.requests,
        seed: request.seed.unwrap_or(0),
    })
}

/// An option of another kind of workload is refused, because it would have no effect.
fn check_options_match_kind(request: &WorkloadRequest) -> Result<()> {
    let only_for = |kind: Kind, field: &str, is_given: bool| {
        if is_given && request.kind != kind {
            let detail = format!("`{field}` applies to `{kind}` workloads only; leave it out");
            return Err(Error::field(format!("/{field}"), detail));
        }
        Ok(())
    };
    only_for(Kind::Zipf, "exponent", request.exponent.is_some())?;
    only_for(Kind::Phases, "hot_keys", request.hot_keys.is_some())?;
    only_for(Kind::Phases, "hot_share", request.hot_share.is_some())?;
    only_for(Kind::Phases, "phase_length", request.phase_length.is_some())?;
    only_for(Kind::Bursts, "burst_length", request.burst_length.is_some())
}

fn check_ranges(request: &WorkloadRequest) -> Result<()> {
    let as_float = |count: Option<usize>| count.map(|count| count as f64);
    check_range("n", Some(request.n as f64), 1.0, None)?;
    check_range("requests", Some(request.requests as f64), 1.0, None)?;
    check_range("exponent", request.exponent, 0.0, None)?;
    check_range("hot_keys", as_float(request.hot_keys), 1.0, Some(request.n as f64))?;
    check_range("hot_share", request.hot_share, 0.0, Some(1.0))?;
    check_range("phase_length", as_float(request.phase_length), 1.0, None)?;
    check_range("burst_length", as_float(request.burst_length), 1.0, None)
}

/// A value that is given must be finite, at least `min`, and at most `max` if there is one.
fn check_range(field: &str, value: Option<f64>, min: f64, max: Option<f64>) -> Result<()> {
    let Some(value) = value else { return Ok(()) };
    if (min..=max.unwrap_or(f64::MAX)).contains(&value) {
        return Ok(());
    }
    let detail = match max {
        Some(max) => format!("`{field}` is {value}; use a number from {min} to {max}"),
        None => format!("`{field}` is {value}; use a finite number that is at least {min}"),
    };
    Err(Error::field(format!("/{field}"), detail))
}

fn shape(request: &WorkloadRequest) -> Shape {
    match request.kind {
        Kind::Uniform => Shape::Uniform,
        Kind::Zipf => Shape::Zipf { exponent: request.exponent.unwrap_or(DEFAULT_EXPONENT) },
        Kind::Phases => Shape::Phases {
            hot_keys: request.hot_keys.unwrap_or(DEFAULT_HOT_KEYS).min(request.n),
            hot_share: request.hot_share.unwrap_or(DEFAULT_HOT_SHARE),
            length: request.phase_length.unwrap_or(DEFAULT_PHASE_LENGTH),
        },
        Kind::Bursts => {
            Shape::Bursts { length: request.burst_length.unwrap_or(DEFAULT_BURST_LENGTH) }
        }
        Kind::Sequential => Shape::Sequential,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keys::Rank;

    fn generate(json: &str) -> Vec<Rank> {
        let request = serde_json::from_str(json).unwrap();
        validate(&request, Limits::NONE).unwrap().generate()
    }

    /// The relative frequency of each key, most frequent first.
    fn sorted_frequencies(trace: &[Rank], n: usize) -> Vec<f64> {
        let mut counts = vec![0; n];
        for &rank in trace {
            counts[rank as usize] += 1;
        }
        counts.sort_unstable();
        counts.iter().rev().map(|&count| f64::from(count) / trace.len() as f64).collect()
    }

    #[test]
    fn a_seed_gives_the_same_trace_in_every_release() {
        let released_hashes = [
            ("uniform", 650_937_129),
            ("zipf", 4_020_913_512),
            ("phases", 3_783_344_140),
            ("bursts", 2_579_939_840),
            ("sequential", 4_020_469_800),
        ];
        for (kind, released_hash) in released_hashes {
            let json = format!(r#"{{"kind": "{kind}", "n": 777, "requests": 12000, "seed": 5}}"#);
            let trace = generate(&json);
            let hash =
                trace.iter().fold(0u32, |sum, &rank| sum.wrapping_mul(31).wrapping_add(rank));
            assert_eq!(hash, released_hash, "{kind}");
        }
    }

    #[test]
    fn zipf_frequencies_are_inversely_proportional_to_popularity_rank() {
        let trace = generate(r#"{"kind": "zipf", "n": 20, "requests": 400000}"#);
        let harmonic: f64 = (1..=20).map(|k| 1.0 / f64::from(k)).sum();
        for (k, frequency) in (1..).zip(sorted_frequencies(&trace, 20)) {
            let expected = 1.0 / (harmonic * f64::from(k));
            assert!((frequency / expected - 1.0).abs() < 0.05, "rank {k}: {frequency}");
        }
    }

    #[test]
    fn each_phase_has_its_own_ten_hot_keys() {
        let trace = generate(r#"{"kind": "phases", "n": 1000, "requests": 10000}"#);
        let top_ten = |trace| sorted_frequencies(trace, 1000)[..10].iter().sum::<f64>();
        assert!((top_ten(&trace[..5000]) - 0.9).abs() < 0.02);
        assert!((top_ten(&trace[5000..]) - 0.9).abs() < 0.02);
        assert!(top_ten(&trace) < 0.6);
    }
}
