//! Any JSON as a list of keys and as a list of weights.

#![no_main]

include!("library.rs");

use keys::KeyList;
use service::keys::KeySet;
use weights::{Weight, Weights};

libfuzzer_sys::fuzz_target!(|json: &[u8]| {
    if let Ok(list) = serde_json::from_slice::<KeyList>(json) {
        let (keys, ranks) = KeySet::of_trace(&list, BOUNDS.limits.keys).unwrap();
        assert!((1..keys.len() as u32).all(|rank| keys.key(rank - 1) < keys.key(rank)));
        assert!(ranks.iter().enumerate().all(|(index, &rank)| keys.key(rank) == list.get(index)));
        assert_eq!(keys.ranks(&list).unwrap(), ranks);
        assert_eq!(KeySet::new(&list).is_ok(), keys.len() == list.len());
    }
    if let Ok(list) = serde_json::from_slice::<Vec<Weight>>(json)
        && let Ok(weights) = Weights::new(&list)
    {
        assert!(weights.total() < 1 << 120 && weights.entropy().is_finite());
        // Scaling may round, but keeps the order of the weights and which of them are zero.
        let floats: Vec<f64> = serde_json::from_slice(json).unwrap();
        let pairs: Vec<_> = floats.iter().zip(weights.iter()).collect();
        assert!(pairs.iter().all(|&(&float, value)| (float == 0.0) == (value == 0)));
        assert!(pairs.windows(2).all(|two| two[0].0 >= two[1].0 || two[0].1 <= two[1].1));
    }
});
