//! Synthetic traces. A seed must give the same trace in every release and on every machine, so the
//! order of the random draws here must never change.

use crate::dice::Dice;
use crate::keys::Rank;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Uniform,
    /// The k-th most popular key has weight k^-exponent, and the keys are shuffled.
    Zipf {
        exponent: f64,
    },
    /// The fraction `hot_share` of the requests goes to a hot set, which is drawn anew after every
    /// `length` requests.
    Phases {
        hot_keys: usize,
        hot_share: f64,
        length: usize,
    },
    /// Random keys, each `length` times in a row.
    Bursts {
        length: usize,
    },
    /// All keys in order, again and again.
    Sequential,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Workload {
    pub shape: Shape,
    pub n: usize,
    pub requests: usize,
    pub seed: u64,
}

impl Workload {
    pub fn generate(&self) -> Vec<Rank> {
        let n = self.n;
        let times = 0..self.requests;
        let mut dice = Dice::new(self.seed);
        match self.shape {
            Shape::Uniform => times.map(|_| dice.below(n) as Rank).collect(),
            Shape::Sequential => times.map(|time| (time % n) as Rank).collect(),
            Shape::Zipf { exponent } => self.zipf(exponent, &mut dice),
            Shape::Phases { hot_keys, hot_share, length } => {
                self.phases(hot_keys, hot_share, length, &mut dice)
            }
            Shape::Bursts { length } => {
                let burst = |_| std::iter::repeat_n(dice.below(n) as Rank, length);
                times.flat_map(burst).take(self.requests).collect()
            }
        }
    }

    fn zipf(&self, exponent: f64, dice: &mut Dice) -> Vec<Rank> {
        let n = self.n;
        let weights = (1..=n).map(|k| libm::pow(k as f64, -exponent)).collect();
        let mut keys_by_popularity: Vec<Rank> = (0..n as Rank).collect();
        for index in 0..n {
            keys_by_popularity.swap(index, index + dice.below(n - index));
        }
        let columns = alias_table(&keys_by_popularity, weights);
        let draw = |_| {
            let column = &columns[dice.below(n)];
            let takes_own = dice.fraction() < column.own_probability;
            std::hint::select_unpredictable(takes_own, column.own, column.alias)
        };
        (0..self.requests).map(draw).collect()
    }

    fn phases(&self, hot_keys: usize, hot_share: f64, length: usize, dice: &mut Dice) -> Vec<Rank> {
        let n = self.n;
        // The hot set is the front of a Fisher-Yates shuffle. It is drawn lazily, so that a short
        // phase costs little however large the hot set is.
        let mut keys: Vec<Rank> = (0..n as Rank).collect();
        let mut drawn = 0;
        let draw = |time: usize| {
            if time.is_multiple_of(length) {
                drawn = 0;
            }
            if dice.fraction() >= hot_share {
                return dice.below(n) as Rank;
            }
            // The hot keys not yet drawn are interchangeable, so any of them becomes the next one.
            let index = dice.below(hot_keys).min(drawn);
            if index == drawn {
                keys.swap(index, index + dice.below(n - index));
                drawn += 1;
            }
            keys[index]
        };
        (0..self.requests).map(draw).collect()
    }
}

/// A column of an alias table. It gives `own` with `own_probability`, and otherwise `alias`.
struct Column {
    own_probability: f64,
    own: Rank,
    alias: Rank,
}

/// Walker's alias method, by which a draw takes constant time: pick a column uniformly, and then one
/// of its two keys. The `weights` of `keys` must be in descending order.
fn alias_table(keys: &[Rank], mut weights: Vec<f64>) -> Vec<Column> {
    // On this scale, each column holds a weight of 1.
    let scale = keys.len() as f64 / weights.iter().sum::<f64>();
    for weight in &mut weights {
        *weight *= scale;
    }
    let mut columns: Vec<Column> =
        keys.iter().map(|&key| Column { own_probability: 1.0, own: key, alias: key }).collect();

    // The keys `..overfull_count` have more than 1. The last of them fills up underfull columns
    // until it is underfull itself.
    let mut overfull_count = weights.partition_point(|&weight| weight > 1.0);
    let mut underfull: Vec<usize> = (overfull_count..keys.len()).collect();
    while overfull_count > 0
        && let Some(receiver) = underfull.pop()
    {
        let donor = overfull_count - 1;
        columns[receiver].own_probability = weights[receiver];
        columns[receiver].alias = keys[donor];
        weights[donor] -= 1.0 - weights[receiver];
        if weights[donor] <= 1.0 {
            underfull.push(donor);
            overfull_count -= 1;
        }
    }
    columns
}
