//! What the name of a column suggests in a table of traffic, such as a flow log.
//!
//! As in `names.rs`, each vocabulary is a string of words with single spaces between them.

use super::names::{self, has_word_of, is_word_of};

const SOURCE_WORDS: &str = "src source from sender origin";
const DESTINATION_WORDS: &str = "dst dest destination to target receiver";

/// The short names of flow tools such as nfdump and Zeek. They count only as a whole name.
const SHORT_SOURCE_NAMES: &str = "sa sip saddr id.orig_h";
const SHORT_DESTINATION_NAMES: &str = "da dip daddr id.resp_h";

/// What is joined to `src` or `dst` without a break, as in `srcaddr`.
const JOINED_WORDS: &str = "ip addr address host node rack tor pod switch server name id mac port";

const COUNTED_WORDS: &str =
    "bytes byte byt ibyt obyt octets doctets bits packets pkts pkt ipkt opkt dpkts flows";
const VOLUME_WORDS: &str = "size len length volume traffic demand load rate bandwidth bw bps kbps \
                            mbps gbps kb mb gb amount value";
const PORT_WORDS: &str = "port sport dport sp dp";
const DETAIL_WORDS: &str = "time timestamp ts te date start end first last year month day hour id \
                            uid index seq version proto protocol flags tos ttl vlan mask type";

/// Names that are known to head two columns of nodes, but do not say which way the traffic goes.
const ROLE_NAMES: &str = "client server caller callee parent child head tail producer consumer";

/// One end of a pair.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Source,
    Destination,
}

impl End {
    fn words(self) -> &'static str {
        match self {
            Self::Source => SOURCE_WORDS,
            Self::Destination => DESTINATION_WORDS,
        }
    }

    /// Whether a word of `cell` names this end and is set off by punctuation, as in `ip.dst`.
    pub fn is_plainly_named_in(self, cell: &str) -> bool {
        has_word_of(self.words(), cell)
    }

    /// Whether `cell` names this end in any spelling: `src_ip`, `srcIp`, `srcip` or `sa`.
    pub fn is_named_in(self, cell: &str) -> bool {
        let short_names = match self {
            Self::Source => SHORT_SOURCE_NAMES,
            Self::Destination => SHORT_DESTINATION_NAMES,
        };
        is_word_of(short_names, cell) || has_word(self.words(), cell)
    }

    /// Rule: a column holds this end's nodes if it names the end, and nothing that is measured or
    /// noted about it. So `srcip` and `srcRack` do, but `src_bytes` and `srcport` do not.
    pub fn names_nodes(self, cell: &str) -> bool {
        self.is_named_in(cell) && !is_volume(cell) && !is_port(cell)
    }
}

/// The words of a name in lower case. `srcIPv4`, `src_ip` and `srcip` all start with `src`.
fn words(cell: &str) -> Vec<String> {
    let mut words = Vec::new();
    for part in cell.split(|c: char| !c.is_alphabetic()) {
        for word in split_camel_case(part) {
            let word = word.to_lowercase();
            match split_joined(&word) {
                Some((end, rest)) => words.extend([end.to_owned(), rest.to_owned()]),
                None => words.push(word),
            }
        }
    }
    words
}

/// A last capital starts no word, so that `ToR` is not `to`.
fn split_camel_case(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut start = 0;
    for (offset, pair) in text.as_bytes().windows(2).enumerate() {
        if pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase() && offset + 2 < text.len() {
            words.push(&text[start..=offset]);
            start = offset + 1;
        }
    }
    words.push(&text[start..]);
    words
}

/// Splits `srcaddr` and `ipdst`, but not `total` or `tomato`.
fn split_joined(word: &str) -> Option<(&str, &str)> {
    let is_joinable =
        |rest: &&str| is_word_of(JOINED_WORDS, rest) || is_word_of(COUNTED_WORDS, rest);
    SOURCE_WORDS.split(' ').chain(DESTINATION_WORDS.split(' ')).find_map(|end| {
        let rest = word.strip_prefix(end).or_else(|| word.strip_suffix(end));
        Some((end, rest.filter(is_joinable)?))
    })
}

fn has_word(vocabulary: &str, cell: &str) -> bool {
    words(cell).iter().any(|word| is_word_of(vocabulary, word))
}

/// A name for an amount of traffic, such as `bytes`, `Gbps` or `count`.
pub(crate) fn is_volume(cell: &str) -> bool {
    !is_zeek_port(cell)
        && (is_counted(cell) || has_word(VOLUME_WORDS, cell) || names::is_weight(cell))
}

/// A name for an amount that is a whole number.
pub(crate) fn is_counted(cell: &str) -> bool {
    has_word(COUNTED_WORDS, cell) || names::is_count(cell)
}

pub(crate) fn is_port(cell: &str) -> bool {
    has_word(PORT_WORDS, cell) || is_zeek_port(cell)
}

fn is_zeek_port(cell: &str) -> bool {
    matches!(cell, "id.orig_p" | "id.resp_p")
}

/// A name for numbers that are no amounts, such as `timestamp`, `dstport` or `account-id`.
pub(crate) fn is_detail(cell: &str) -> bool {
    !is_volume(cell) && (is_port(cell) || has_word(DETAIL_WORDS, cell))
}

pub(crate) fn is_role(cell: &str) -> bool {
    is_word_of(ROLE_NAMES, cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nodes_of_an_end_are_known_in_each_spelling() {
        for name in ["src", "srcip", "SrcAddr", "srcToR", "IPV4_SRC_ADDR", "sIP", "id.orig_h"] {
            assert!(End::Source.names_nodes(name), "{name}");
            assert!(!End::Destination.names_nodes(name), "{name}");
        }
        for name in ["dst_bytes", "dstport", "DstPkts", "total", "ToR", "id.resp_p"] {
            assert!(!End::Destination.names_nodes(name), "{name}");
        }
    }
}
