//! Seeded traces. A seed gives the same trace in every release and on every machine, so the
//! generator is a fixed algorithm and the sampling is spelled out here.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde::Deserialize;
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::keys::Rank;
use crate::limits::Limits;
use crate::whole;

/// The shape of a workload: `uniform`; `zipf`, over shuffled keys; `phases`, a hot set that
/// moves; `bursts`, random keys several times in a row; `sequential`, 1 to n over and over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = WorkloadKind)]
enum Kind {
    Uniform,
    Zipf,
    Phases,
    Bursts,
    Sequential,
}

/// A generated trace over n keys. The same seed gives the same trace in every release.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Workload {
    kind: Kind,
    /// The number of keys.
    #[schema(minimum = 1, example = 1000)]
    #[serde(deserialize_with = "whole::one")]
    pub n: usize,
    /// The number of requests.
    #[schema(minimum = 1, example = 20_000)]
    #[serde(deserialize_with = "whole::one")]
    pub requests: usize,
    /// The random seed; 0 if absent.
    #[serde(default, deserialize_with = "whole::optional")]
    seed: Option<u64>,
    /// For `zipf`: the k-th most popular key has weight k^-exponent; 1 if absent.
    #[schema(minimum = 0)]
    exponent: Option<f64>,
    /// For `phases`: the size of the hot set; 10 if absent, or n if that is less.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole::optional")]
    hot_keys: Option<usize>,
    /// For `phases`: the share of requests drawn from the hot set; 0.9 if absent. The rest are
    /// drawn from all keys.
    #[schema(minimum = 0, maximum = 1)]
    hot_share: Option<f64>,
    /// For `phases`: the requests after which the hot set moves; 5,000 if absent.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole::optional")]
    phase_length: Option<usize>,
    /// For `bursts`: the requests in a row for one key; 16 if absent.
    #[schema(minimum = 1)]
    #[serde(default, deserialize_with = "whole::optional")]
    burst_length: Option<usize>,
}

impl Workload {
    pub fn check(&self, limits: Limits) -> Result<()> {
        let options = [
            ("exponent", Kind::Zipf, self.exponent.is_some()),
            ("hot_keys", Kind::Phases, self.hot_keys.is_some()),
            ("hot_share", Kind::Phases, self.hot_share.is_some()),
            ("phase_length", Kind::Phases, self.phase_length.is_some()),
            ("burst_length", Kind::Bursts, self.burst_length.is_some()),
        ];
        if let Some((field, kind, _)) = options.into_iter().find(|o| o.2 && o.1 != self.kind) {
            let kind = format!("{kind:?}").to_lowercase();
            let detail = format!("`{field}` applies to `{kind}` workloads only; leave it out");
            return Err(Error::field(format!("/{field}"), detail));
        }
        let count = |count: Option<usize>| count.map(|count| count as f64);
        let ranges = [
            ("n", count(Some(self.n)), 1.0..=f64::MAX),
            ("requests", count(Some(self.requests)), 1.0..=f64::MAX),
            ("exponent", self.exponent, 0.0..=f64::MAX),
            ("hot_keys", count(self.hot_keys), 1.0..=self.n as f64),
            ("hot_share", self.hot_share, 0.0..=1.0),
            ("phase_length", count(self.phase_length), 1.0..=f64::MAX),
            ("burst_length", count(self.burst_length), 1.0..=f64::MAX),
        ];
        for (field, value, range) in ranges {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                let (least, most) = range.into_inner();
                let most = if most < f64::MAX { format!(" to {most}") } else { String::new() };
                let detail = format!("`{field}` is {value}; use a number from {least}{most}");
                return Err(Error::field(format!("/{field}"), detail));
            }
        }
        limits.keys.check(self.n).map_err(|error| error.at("/n"))?;
        limits.requests.check(self.requests).map_err(|error| error.at("/requests"))
    }

    /// The trace of a workload that passed [`Self::check`].
    pub fn generate(&self) -> Vec<Rank> {
        let (n, times) = (self.n, 0..self.requests);
        let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(self.seed.unwrap_or(0)));
        match self.kind {
            Kind::Uniform => times.map(|_| dice.below(n) as Rank).collect(),
            Kind::Sequential => times.map(|time| (time % n) as Rank).collect(),
            Kind::Zipf => self.zipf(&mut dice),
            Kind::Phases => self.phases(&mut dice),
            Kind::Bursts => {
                let burst =
                    |_| std::iter::repeat_n(dice.below(n) as Rank, self.burst_length.unwrap_or(16));
                times.flat_map(burst).take(self.requests).collect()
            }
        }
    }

    /// By Walker's alias method, so that a draw takes constant time.
    fn zipf(&self, dice: &mut Dice) -> Vec<Rank> {
        let (n, exponent) = (self.n, self.exponent.unwrap_or(1.0));
        let mut shares: Vec<f64> = (1..=n).map(|k| libm::pow(k as f64, -exponent)).collect();
        let scale = n as f64 / shares.iter().sum::<f64>();
        for share in &mut shares {
            *share *= scale;
        }
        let mut keys: Vec<Rank> = (0..n as Rank).collect();
        (0..n).for_each(|at| keys.swap(at, at + dice.below(n - at)));

        // Shares fall, so the last one above 1 fills up the others until it needs filling itself.
        let mut columns: Vec<(f64, [Rank; 2])> = keys.iter().map(|&key| (1.0, [key; 2])).collect();
        let mut donors = shares.partition_point(|&share| share > 1.0);
        let mut short: Vec<usize> = (donors..n).collect();
        while let (Some(donor), Some(at)) = (donors.checked_sub(1), short.pop()) {
            columns[at] = (shares[at], [keys[at], keys[donor]]);
            shares[donor] -= 1.0 - shares[at];
            if shares[donor] <= 1.0 {
                short.push(donor);
                donors = donor;
            }
        }
        let draw = |_| {
            let (share, keys) = &columns[dice.below(n)];
            keys[usize::from(dice.fraction() >= *share)]
        };
        (0..self.requests).map(draw).collect()
    }

    fn phases(&self, dice: &mut Dice) -> Vec<Rank> {
        let (n, hot) = (self.n, self.hot_keys.unwrap_or(10).min(self.n));
        let (share, length) = (self.hot_share.unwrap_or(0.9), self.phase_length.unwrap_or(5000));
        // The hot set is the front of a shuffle, drawn only as far as a phase looks.
        let (mut keys, mut drawn): (Vec<Rank>, _) = ((0..n as Rank).collect(), 0);
        let draw = |time: usize| {
            if time.is_multiple_of(length) {
                drawn = 0;
            }
            if dice.fraction() >= share {
                return dice.below(n) as Rank;
            }
            let at = dice.below(hot).min(drawn);
            if at == drawn {
                keys.swap(at, at + dice.below(n - at));
                drawn += 1;
            }
            keys[at]
        };
        (0..self.requests).map(draw).collect()
    }
}

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }

    fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trace(json: &str) -> Vec<Rank> {
        serde_json::from_str::<Workload>(json).unwrap().generate()
    }

    fn falling_shares(trace: &[Rank], n: usize) -> Vec<f64> {
        let mut counts = vec![0; n];
        for &rank in trace {
            counts[rank as usize] += 1;
        }
        counts.sort_unstable();
        counts.iter().rev().map(|&count| f64::from(count) / trace.len() as f64).collect()
    }

    #[test]
    fn a_seed_gives_the_same_trace_in_every_release() {
        let kinds = ["uniform", "zipf", "phases", "bursts", "sequential"];
        let digests = kinds.map(|kind| {
            let json = format!(r#"{{"kind": "{kind}", "n": 777, "requests": 12000, "seed": 5}}"#);
            trace(&json).iter().fold(0u32, |sum, &rank| sum.wrapping_mul(31).wrapping_add(rank))
        });
        assert_eq!(
            digests,
            [650_937_129, 4_020_913_512, 3_783_344_140, 2_579_939_840, 4_020_469_800]
        );
    }

    #[test]
    fn zipf_shares_fall_as_one_over_the_rank() {
        let shares = falling_shares(&trace(r#"{"kind": "zipf", "n": 20, "requests": 400000}"#), 20);
        let harmonic: f64 = (1..=20).map(|k| 1.0 / f64::from(k)).sum();
        for (k, share) in (1..).zip(shares) {
            assert!((share * harmonic * f64::from(k) - 1.0).abs() < 0.05, "rank {k}: {share}");
        }
    }

    #[test]
    fn ten_keys_take_most_of_a_phase_and_then_others_do() {
        let trace = trace(r#"{"kind": "phases", "n": 1000, "requests": 10000}"#);
        let top_ten = |trace| falling_shares(trace, 1000)[..10].iter().sum::<f64>();
        assert!((top_ten(&trace[..5000]) - 0.9).abs() < 0.02);
        assert!((top_ten(&trace[5000..]) - 0.9).abs() < 0.02);
        assert!(top_ten(&trace) < 0.6);
    }
}
