//! The reply that describes a prefix-free code.

use crate::code::{Code, CodeBuilder};
use crate::keys::Rank;
use crate::service::keys::KeySet;
use crate::service::wire::codes::{CodeReply, Reason, Step, StepsOption, Symbol};
use crate::service::wire::rows::Rows;
use crate::service::wire::weighted::Weighted;
use crate::tree::steps;
use crate::weights::{Weights, prefix_sums};

/// Describes `code`, which `builder` made from `weighted`.
pub(crate) fn reply<'a>(
    weighted: &'a Weighted<Weights>,
    builder: CodeBuilder,
    code: &'a Code,
    options: StepsOption,
) -> CodeReply<'a> {
    let Weighted { keys, weights, input } = weighted;
    CodeReply {
        builder,
        exact: weights.is_exact(),
        entropy: weights.entropy(),
        expected_length: weights.mean(|rank| codeword_length(code, rank) as f64),
        symbols: symbols(code, keys, weights),
        steps: options.steps.then(|| steps(code, keys)),
        input: input.as_ref(),
    }
}

/// A key of weight zero has no codeword, which counts as length 0.
fn codeword_length(code: &Code, rank: usize) -> usize {
    code.codeword(rank).map_or(0, str::len)
}

fn symbols<'a>(code: &'a Code, keys: &'a KeySet, weights: &'a Weights) -> Rows<'a, Symbol<'a>> {
    let sums = prefix_sums(weights.to_vec().into_iter());
    let total = weights.total() as f64;
    Rows::new(keys.len(), move |rank| {
        Some(Symbol {
            key: keys.key(rank as Rank),
            probability: weights.probability(rank),
            cdf: sums[rank + 1] as f64 / total,
            midpoint: (sums[rank] + sums[rank + 1]) as f64 / (2.0 * total),
            length: codeword_length(code, rank),
            codeword: code.codeword(rank),
        })
    })
}

fn steps<'a>(code: &'a Code, keys: &'a KeySet) -> Rows<'a, Step<'a>> {
    let steps = steps::steps(code);
    Rows::new(steps.len(), move |index| Some(describe_step(&steps[index], code, keys)))
}

/// Puts keys in place of a step's ranks, and says why its root was chosen.
fn describe_step<'a>(step: &steps::Step, code: &'a Code, keys: &'a KeySet) -> Step<'a> {
    let mut described = Step {
        first: keys.key(step.first),
        last: keys.key(step.last),
        root: keys.key(step.root),
        depth: step.depth,
        reason: Reason::Alone,
        prefix: None,
        left: None,
        right: None,
    };
    if let Some((prefix_length, [left, right])) = step.fork {
        let codeword = |rank: Rank| code.codeword(rank as usize).unwrap_or_default();
        let is_tie = codeword(left).len() == codeword(right).len();
        described.reason = if is_tie { Reason::Tie } else { Reason::Shorter };
        described.prefix = Some(&codeword(step.root)[..prefix_length]);
        described.left = Some(keys.key(left));
        described.right = Some(keys.key(right));
    }
    described
}
