//! Tests of the finished drawings of trees and tries, in each format.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use roxmltree::{Document, Node};

use super::fold::{MAX_LEVELS, MAX_NODES};
use super::*;
use crate::code::CodeBuilder;
use crate::keys::KeyList;
use crate::tree::{Builder, balanced};
use crate::weights::{GapWeights, Weights};

const FORMATS: [Format; 3] = [Format::Svg, Format::Dot, Format::Text];

/// Draws the paper's Example A.
fn draw_example(format: Format, max_depth: Option<u32>) -> String {
    let weights = Weights::from_counts([1, 2, 4, 2, 1]).unwrap();
    let shape = Builder::Sfe.build(&weights).unwrap();
    tree(&shape, &KeySet::numbered(5), Some(&Demand::Keys(weights)), format, max_depth)
}

fn draw_words(words: &[Option<&str>], format: Format, max_depth: Option<u32>) -> String {
    let code = Code::parse(words, |rank| rank).unwrap();
    trie(&code, &KeySet::numbered(words.len()), None, format, max_depth)
}

fn named<'a>(names: impl IntoIterator<Item = &'a str>) -> KeySet {
    KeySet::new(&KeyList::Texts(names.into_iter().collect())).unwrap().0
}

fn lines(text: &str) -> Vec<&str> {
    text.lines().collect()
}

fn attribute(node: Node<'_, '_>, name: &str) -> Option<i32> {
    node.attribute(name).map(|value| value.parse().unwrap())
}

/// The box of a key or a marker in an SVG image.
#[derive(Debug)]
struct DrawnBox {
    ranks: std::ops::RangeInclusive<i32>,
    is_key: bool,
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
}

impl DrawnBox {
    /// `None` if the element is neither a key nor a marker.
    fn read(element: Node<'_, '_>) -> Option<Self> {
        let rank = attribute(element, "data-rank");
        let first = rank.or(attribute(element, "data-first-rank"))?;
        let last = rank.or(attribute(element, "data-last-rank"))?;
        let rect = element.children().find(|child| child.has_tag_name("rect")).unwrap();
        let left = attribute(rect, "x").unwrap();
        let top = attribute(rect, "y").unwrap();
        let right = left + attribute(rect, "width").unwrap();
        let bottom = top + attribute(rect, "height").unwrap();
        Some(Self { ranks: first..=last, is_key: rank.is_some(), left, top, right, bottom })
    }
}

fn boxes_in_key_order(svg: &str) -> Vec<DrawnBox> {
    let document = Document::parse(svg).unwrap();
    let mut boxes: Vec<_> = document.descendants().filter_map(DrawnBox::read).collect();
    boxes.sort_by_key(|drawn| *drawn.ranks.start());
    boxes
}

/// Asserts that all boxes lie inside the image, and that those on one level are in order and apart.
fn assert_tidy(svg: &str) {
    let document = Document::parse(svg).unwrap();
    let width = attribute(document.root_element(), "width").unwrap();
    let height = attribute(document.root_element(), "height").unwrap();
    let boxes = boxes_in_key_order(svg);
    for (index, a) in boxes.iter().enumerate() {
        assert!(a.left > 0 && a.top > 0 && a.right < width && a.bottom < height);
        for b in &boxes[index + 1..] {
            let on_different_levels = a.bottom < b.top || b.bottom < a.top;
            assert!(on_different_levels || a.right + layout::MIN_SPACING <= b.left, "{a:?} {b:?}");
        }
    }
}

#[test]
fn gaps_are_leaves_and_a_marker_includes_the_weight_of_its_gaps() {
    let weights = GapWeights::from_counts(&[4, 1], &[2, 0, 3]).unwrap();
    let shape = Builder::Optimal.build_with_gaps(&weights).unwrap();
    let weights = Demand::WithGaps(weights);
    let draw = |format, depth| tree(&shape, &KeySet::numbered(2), Some(&weights), format, depth);
    let bare = |depth| draw(Format::Text, depth).replace(['█', ' '], "");
    assert_eq!(lines(&bare(None)), ["┌─(miss)20%", "140%", "│┌─(miss)0%", "└─210%", "└─(miss)30%"]);
    assert_eq!(lines(&bare(Some(1))), ["┌─(miss)20%", "140%", "└─[+1key]40%"]);
    let svg = draw(Format::Svg, None);
    assert_tidy(&svg);
    assert!(svg.contains("a miss after 1 and before 2: depth 3"));
}

#[test]
fn text_lists_keys_in_order_with_their_weights() {
    let expected = [
        "   ┌─ 1  10%  ████",
        "┌─ 2     20%  ████████",
        "3        40%  ████████████████",
        "└─ 4     20%  ████████",
        "   └─ 5  10%  ████",
    ];
    assert_eq!(lines(&draw_example(Format::Text, None)), expected);
}

#[test]
fn a_marker_says_how_many_keys_and_how_much_weight_it_hides() {
    let expected =
        ["┌─ [+2 keys]  30%", "3             40%  ████████████████", "└─ [+2 keys]  30%"];
    assert_eq!(lines(&draw_example(Format::Text, Some(1))), expected);
    assert_eq!(draw_example(Format::Text, Some(0)), "[+5 keys]  100%\n");
    assert!(draw_example(Format::Dot, Some(1)).contains(r#"label="2 keys\n30%""#));
    assert!(draw_example(Format::Svg, Some(1)).contains("2 keys folded: 4 to 5, weight 30%"));
}

#[test]
fn a_trie_spells_each_codeword_on_the_way_to_its_key() {
    let words = [Some("001"), None, Some("01"), Some("110")];
    let expected = ["   ┌0──1─ 1  001", "┌0─┤", "│  └1─ 3     01", "┤", "└1──1──0─ 4  110"];
    assert_eq!(lines(&draw_words(&words, Format::Text, None)), expected);
}

#[test]
fn a_lone_key_may_have_the_empty_codeword() {
    assert_eq!(draw_words(&[Some("")], Format::Text, None), "1  ε\n");
    for format in FORMATS {
        assert!(draw_words(&[None, Some("")], format, Some(0)).contains('ε'));
    }
}

#[test]
fn a_long_path_without_a_fork_is_shortened() {
    let first = "1".repeat(100_000) + "0";
    let second = "1".repeat(100_000) + "1";
    let words = [Some(first.as_str()), Some(second.as_str())];
    for format in FORMATS {
        let drawing = draw_words(&words, format, None);
        assert!(drawing.contains("99,999 bits") && drawing.len() < 3000, "{drawing}");
    }
}

#[test]
fn a_lone_child_shows_its_side() {
    let keys = KeySet::numbered(2);
    for (depths, side) in [([2, 1], "class=left"), ([1, 2], "class=right")] {
        let draw = |format| tree(&Tree::from_depths(depths.into()), &keys, None, format, None);
        let boxes = boxes_in_key_order(&draw(Format::Svg));
        assert!(boxes[0].left + 20 < boxes[1].left);
        assert!(draw(Format::Dot).contains(side));
    }
}

#[test]
fn a_few_hundred_keys_are_drawn_whole_and_more_are_folded_to_one_screen() {
    let rows = |n| tree(&balanced::tree(n), &KeySet::numbered(n), None, Format::Text, None);
    assert_eq!([400, 401, 50_000].map(|n| rows(n).lines().count()), [400, 31, 31]);
}

#[test]
fn a_trie_is_folded_sooner_than_a_tree() {
    let is_folded = |n| {
        let code = CodeBuilder::Sfe.code(&Weights::from_counts(vec![1; n]).unwrap());
        trie(&code, &KeySet::numbered(n), None, Format::Svg, None).contains("folded")
    };
    assert_eq!([128, 129].map(is_folded), [false, true]);
}

#[test]
fn the_limits_on_levels_and_nodes_hold_at_any_max_depth() {
    let n = 2_000_000;
    let rows = |shape: Tree| {
        tree(&shape, &KeySet::numbered(n), None, Format::Text, Some(u32::MAX)).lines().count()
    };
    assert_eq!(rows(Tree::from_depths((1..=n as u32).collect())), MAX_LEVELS + 1);
    assert_eq!(rows(balanced::tree(n)), MAX_NODES - 1);
}

#[test]
fn markup_in_a_key_stays_text() {
    for key in ["<b>", "\"", "\\", "=1+1", "]]>", "&amp;", "</text>", "\0\n\x1b[2J", "\u{ffff}木"]
    {
        let svg = tree(&balanced::tree(1), &named([key]), None, Format::Svg, None);
        let svg = Document::parse(&svg).unwrap();
        let text = svg.descendants().find(|node| node.has_tag_name("text")).unwrap();
        assert_eq!(text.text(), Some(&*plain(key)));
    }
}

#[test]
fn a_long_key_is_truncated_and_its_tooltip_is_longer_but_bounded() {
    let keys = named(["k".repeat(100_000).as_str()]);
    let svg = tree(&balanced::tree(1), &keys, None, Format::Svg, None);
    assert!(svg.contains(&format!(">{}…</text>", "k".repeat(19))));
    assert!(svg.contains(&format!("<title>{}…: depth 1</title>", "k".repeat(199))));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_keys_and_weights_give_a_tidy_and_complete_drawing(
        entries in prop::collection::btree_map("(?s).{0,30}", (0..4u64, 0..40u32), 1..60),
        max_depth in prop::option::of(0..12u32),
    ) {
        let counts = entries.values().map(|(count, shift)| count << shift);
        let Ok(weights) = Weights::from_counts(counts) else { return Ok(()) };
        let keys = named(entries.keys().map(String::as_str));
        let shape = Builder::Sfe.build(&weights).unwrap();
        let code = CodeBuilder::Sfe.code(&weights);
        let demand = Demand::Keys(weights);
        let draw_tree = |format| tree(&shape, &keys, Some(&demand), format, max_depth);
        let draw_trie = |format| trie(&code, &keys, Some(&demand), format, max_depth);

        // No format lets a control character through.
        for format in FORMATS {
            for drawing in [draw_tree(format), draw_trie(format)] {
                prop_assert!(drawing.split('\n').all(|line| plain(line) == line));
            }
        }
        let tree_svg = draw_tree(Format::Svg);
        let trie_svg = draw_trie(Format::Svg);
        assert_tidy(&tree_svg);
        assert_tidy(&trie_svg);

        // Each key is in exactly one box of the tree, and is folded only if it is too deep.
        let all_ranks = 0..keys.len() as i32;
        let boxes = boxes_in_key_order(&tree_svg);
        prop_assert!(boxes.iter().flat_map(|drawn| drawn.ranks.clone()).eq(all_ranks.clone()));
        if let Some(max_depth) = max_depth {
            for DrawnBox { ranks, is_key, .. } in &boxes {
                prop_assert_eq!(*is_key, shape.depths()[*ranks.start() as usize] <= max_depth);
            }
        }

        // Each key with a codeword is in exactly one box of the trie.
        let has_codeword = |rank: &i32| code.codeword(*rank as usize).is_some();
        let in_trie = boxes_in_key_order(&trie_svg).into_iter().flat_map(|drawn| drawn.ranks);
        prop_assert!(in_trie.filter(has_codeword).eq(all_ranks.filter(has_codeword)));
    }
}
