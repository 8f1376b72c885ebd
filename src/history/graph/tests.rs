//! The graphs of Koch's examples 3.22 to 3.27 and 5.5.

use super::*;
use crate::history::{Author, VersionDraft};
use crate::store::Store;

struct Graph {
    history: History,
    ids: Map<char, Id>,
    _folder: tempfile::TempDir,
}

impl Graph {
    /// Each word is a version and its parents: `ecd` merges c and d into e.
    fn new(words: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let history = History::new(Store::create(&folder.path().join("store")).unwrap());
        let author = Author {
            name: "Test".into(),
            email: String::new(),
            seconds: 0,
            offset: 0,
        };
        let mut ids = Map::default();
        for word in words.split(' ') {
            let parents: Vec<Id> = word.chars().skip(1).map(|name| ids[&name]).collect();
            let draft = VersionDraft {
                origin: history.origin(&parents).unwrap(),
                parents,
                ..VersionDraft::default()
            };
            ids.insert(
                word.chars().next().unwrap(),
                history.put_version(&draft, &author, &word[..1]).unwrap(),
            );
        }
        Self {
            history,
            ids,
            _folder: folder,
        }
    }

    fn names(&self, ids: impl IntoIterator<Item = Id>) -> String {
        ids.into_iter()
            .map(|id| self.history.version(id).unwrap().message.clone())
            .collect()
    }

    fn edges(&self, starts: impl Fn(&Version) -> Vec<Id>) -> String {
        let versions = self
            .ids
            .values()
            .map(|&id| self.history.version(id).unwrap());
        let mut edges: Vec<String> = versions
            .flat_map(|to| starts(&to).into_iter().map(move |from| [from, to.id]))
            .map(|edge| self.names(edge))
            .collect();
        edges.sort();
        edges.join(" ")
    }

    fn successors(&self) -> String {
        self.edges(|version| version.parents.clone())
    }

    fn changes(&self) -> String {
        self.edges(|version| Vec::from_iter(version.origin))
    }

    fn root_path(&self, name: char) -> String {
        self.names(self.history.root_path(self.ids[&name]).unwrap())
    }

    /// The origin of two versions, and the changes from there to each.
    fn diff(&self, one: char, other: char) -> [String; 3] {
        let origin = self
            .history
            .origin(&[self.ids[&one], self.ids[&other]])
            .unwrap();
        let side = |name| {
            self.names(
                self.history
                    .change_path(origin, self.ids[&name])
                    .unwrap()
                    .unwrap(),
            )
        };
        [self.names(origin), side(one), side(other)]
    }
}

const WITH_REVISION: &str = "a ba cb dac";
const WITH_VARIANT: &str = "a ba cb da ecd";

#[test]
fn example_3_22_a_merge_succeeds_all_that_it_merges() {
    assert_eq!(Graph::new(WITH_REVISION).successors(), "ab ad bc cd");
    assert_eq!(Graph::new(WITH_VARIANT).successors(), "ab ad bc ce de");
}

#[test]
fn example_3_23_change_edges_form_a_tree() {
    assert_eq!(Graph::new(WITH_VARIANT).changes(), "ab ad ae bc");
}

#[test]
fn examples_3_24_and_3_25_the_root_path_gives_the_changes_that_build_a_version() {
    let graph = Graph::new(WITH_VARIANT);
    assert_eq!(graph.root_path('c'), "abc");
    assert_eq!(
        graph.names(
            graph
                .history
                .change_path(None, graph.ids[&'c'])
                .unwrap()
                .unwrap()
        ),
        "abc"
    );
}

#[test]
fn example_3_26_the_change_of_a_merge_starts_at_the_origin() {
    assert_eq!(Graph::new(WITH_REVISION).root_path('d'), "ad");
    assert_eq!(Graph::new(WITH_VARIANT).root_path('e'), "ae");
}

#[test]
fn example_3_27_the_processing_graph_has_both_kinds_of_edge() {
    let graph = Graph::new(WITH_VARIANT);
    let merge = graph.history.version(graph.ids[&'e']).unwrap();
    assert_eq!(
        (
            graph.names(merge.parents.clone()),
            graph.names(merge.origin)
        ),
        ("cd".into(), "a".into())
    );
    assert_eq!(graph.history.version(graph.ids[&'a']).unwrap().origin, None);
}

#[test]
fn example_5_5_diff_finds_the_origin_and_the_changes_of_each_side() {
    let graph = Graph::new("a ba cb da");
    assert_eq!(graph.diff('a', 'd'), ["a", "", "d"]);
    assert_eq!(graph.diff('c', 'd'), ["a", "bc", "d"]);
}

#[test]
fn a_criss_cross_has_two_bases_and_one_origin() {
    let graph = Graph::new("a ba ca dbc ecb");
    let d = graph.ids[&'d'];
    let e = graph.ids[&'e'];
    assert_eq!(graph.history.merge_bases(&[d], &[e]).unwrap().len(), 2);
    assert_eq!(graph.names(graph.history.origin(&[d, e]).unwrap()), "a");
}
