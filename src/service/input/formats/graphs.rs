//! Formats for graphs that the reader does not read. It names them, and says how to convert them.

use crate::error::Error;
use crate::service::input::model::flow_names::End;
use crate::service::input::model::invalid;

/// Enough lines to get past a format's comments and to see what its rows look like.
const INSPECTED_LINES: usize = 200;

struct GraphFormat {
    name: &'static str,
    conversion: &'static str,
    /// Gets the first lines of a file, trimmed, in lower case, and without comments. There is at
    /// least one.
    matches: fn(&[String]) -> bool,
}

/// The more specific come first.
const FORMATS: [GraphFormat; 15] = [
    GraphFormat {
        name: "GraphML, a kind of XML",
        conversion: "convert it with networkx's read_graphml and write_weighted_edgelist",
        matches: |lines| is_xml(lines) && any_contains(lines, "<graphml"),
    },
    GraphFormat {
        name: "GEXF, a kind of XML",
        conversion: "convert it with networkx's read_gexf and write_weighted_edgelist",
        matches: |lines| is_xml(lines) && any_contains(lines, "<gexf"),
    },
    GraphFormat {
        name: "SNDlib's XML",
        conversion: "write each demand's source, target and demandValue as a row of CSV, as with \
                     pandas' read_xml and to_csv",
        matches: |lines| is_xml(lines) && any_contains(lines, "sndlib"),
    },
    GraphFormat {
        name: "XML",
        conversion: "write each source, destination and weight as a row of CSV, as with pandas' \
                     read_xml and to_csv",
        matches: is_xml,
    },
    GraphFormat {
        name: "in SNDlib's native format",
        conversion: "list its demands with awk '/^DEMANDS/ {d=1; next} /^\\)/ {d=0} d && NF \
                     {print $3, $4, $7}'",
        matches: |lines| {
            lines[0].starts_with("?sndlib") || ["nodes (", "demands ("].contains(&lines[0].as_str())
        },
    },
    GraphFormat {
        name: "GML",
        conversion: "convert it with networkx's read_gml and write_weighted_edgelist",
        matches: is_gml,
    },
    GraphFormat {
        name: "in Pajek's format",
        conversion: "convert it with networkx's read_pajek and write_weighted_edgelist",
        matches: |lines| lines[0].starts_with("*vertices") || lines[0].starts_with("*network"),
    },
    GraphFormat {
        name: "Graphviz's DOT",
        conversion: "convert it with networkx's nx_pydot.read_dot and write_weighted_edgelist",
        matches: is_dot,
    },
    GraphFormat {
        name: "in the DIMACS format",
        conversion: "list its edges with awk '/^[ae] / {print $2, $3, $4}'",
        matches: is_dimacs,
    },
    GraphFormat {
        name: "a TNTP table of trips or links",
        conversion: "write each origin, destination and flow as a row of CSV",
        matches: |lines| lines[0].starts_with("<number of "),
    },
    GraphFormat {
        name: "networkx's edge list, with a dictionary for each edge",
        conversion: "write it with write_weighted_edgelist, or with data=False if it has no weights",
        matches: |lines| lines.iter().all(|line| ends_in_dictionary(line)),
    },
    GraphFormat {
        name: "a list of pairs that are joined by arrows, as in `a->b`",
        conversion: "give each end a column, as with sed 's/->/ /', and remove any lines that are \
                     not pairs",
        matches: |lines| lines[lines.len() / 2..].iter().all(|line| starts_with_arrow_pair(line)),
    },
    GraphFormat {
        name: "an adjacency list, as in `a: b c`",
        conversion: "write a row for each pair, as in `a,b`",
        matches: |lines| lines.iter().all(|line| starts_with_node_and_colon(line)),
    },
    GraphFormat {
        name: "typed across, with the sources in one row and the destinations below",
        conversion: "transpose it, so that each pair has a row",
        matches: is_typed_across,
    },
    GraphFormat {
        name: "the output of `uniq -c`, with a space after each count and a comma in each pair",
        conversion: "give it one delimiter, as with tr , ' '",
        matches: |lines| lines.iter().all(|line| is_counted_pair(line)),
    },
];

/// Rule: a file that starts as a known graph format does, such as `*Vertices 4` or `graph [`, is
/// refused by name. Split into columns, its keywords would become nodes.
pub(in crate::service::input) fn other_graph_format(head: &str) -> Option<Error> {
    let lines = head.lines().take(INSPECTED_LINES).map(str::trim);
    let is_content =
        |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']) && !line.starts_with("//");
    let lines: Vec<String> = lines.filter(is_content).map(str::to_ascii_lowercase).collect();
    if lines.is_empty() {
        return None;
    }
    if is_adjacency_list(head) {
        return Some(invalid(
            "the file is networkx's adjacency list; write the graph with write_weighted_edgelist",
        ));
    }
    let format = FORMATS.iter().find(|format| (format.matches)(&lines))?;
    Some(invalid(format!("the file is {}; {}", format.name, format.conversion)))
}

/// networkx starts an adjacency list with three comments, of which the second is the time.
fn is_adjacency_list(head: &str) -> bool {
    head.starts_with('#') && head.lines().nth(1).is_some_and(|line| line.starts_with("# GMT "))
}

fn any_contains(lines: &[String], text: &str) -> bool {
    lines.iter().any(|line| line.contains(text))
}

/// A node may be called `<a>`, so a tag is not enough. There must be an end tag or an attribute.
fn is_xml(lines: &[String]) -> bool {
    let has_markup = || ["</", "/>", "=\""].iter().any(|mark| any_contains(lines, mark));
    lines[0].starts_with("<?xml") || (lines[0].starts_with('<') && has_markup())
}

/// `graph [`, perhaps on two lines and below lines such as `Creator "…"`.
fn is_gml(lines: &[String]) -> bool {
    let is_preamble = |line: &&String| line.starts_with("creator") || line.starts_with("version");
    let start: String = lines.iter().skip_while(is_preamble).take(2).map(String::as_str).collect();
    start.strip_prefix("graph").is_some_and(|rest| rest.trim_start().starts_with('['))
}

fn is_dot(lines: &[String]) -> bool {
    let first_word = lines[0].split([' ', '{']).next().unwrap_or_default();
    ["graph", "digraph", "strict"].contains(&first_word)
        && lines.iter().take(2).any(|line| line.contains('{'))
}

/// Below its comments, which start with `c`, comes a line such as `p edge 4 5`.
fn is_dimacs(lines: &[String]) -> bool {
    let problem = lines.iter().find(|line| *line != "c" && !line.starts_with("c "));
    let words: Vec<&str> = problem.map_or(Vec::new(), |line| line.split_whitespace().collect());
    matches!(words[..], ["p", "edge" | "col" | "sp" | "max" | "min", _, _])
}

/// `1 3 {'weight': 50}` or `1,3,{}`.
fn ends_in_dictionary(line: &str) -> bool {
    let Some((ends, dictionary)) = line.split_once('{') else { return false };
    ends.ends_with([' ', '\t', ',']) && dictionary.starts_with(['\'', '}']) && line.ends_with('}')
}

/// `0->2 size 9000`. In `a -> b` the arrow is a column of its own, which can be left out.
fn starts_with_arrow_pair(line: &str) -> bool {
    let first_cell = line.split([' ', '\t', ',', ';']).next().unwrap_or_default();
    first_cell.split_once("->").is_some_and(|(from, to)| !from.is_empty() && !to.is_empty())
}

/// `a: b c`. An IPv6 address may end in two colons.
fn starts_with_node_and_colon(line: &str) -> bool {
    let first_word = line.split([' ', '\t']).next().unwrap_or_default();
    first_word.strip_suffix(':').is_some_and(|node| !node.contains([':', ',', ';']))
}

/// `src,a,b,c / dst,b,c,a`, perhaps with a row of weights.
fn is_typed_across(lines: &[String]) -> bool {
    let starts_with = |line: &str, end: End| {
        let mut cells = line.split([' ', '\t', ',', ';']);
        cells.next().is_some_and(|name| end.names_nodes(name))
            && !cells
                .any(|cell| End::Source.is_named_in(cell) || End::Destination.is_named_in(cell))
    };
    let ([sources, destinations] | [sources, destinations, _]) = lines else { return false };
    starts_with(sources, End::Source) && starts_with(destinations, End::Destination)
}

/// `120 r1,r3`.
fn is_counted_pair(line: &str) -> bool {
    let Some((count, pair)) = line.split_once(' ') else { return false };
    count.parse::<u64>().is_ok() && pair.matches(',').count() == 1 && !pair.contains([' ', '\t'])
}
