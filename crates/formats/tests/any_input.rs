//! Whatever a file holds, reading it gives a problem or an error, and never a panic.

use proptest::{prelude::*, sample::select, test_runner::RngSeed};
use wg_core::System;
use wg_formats::{InputError, ProblemFile};

const PROBLEM: &str = r#"[grid]
x = { from = 0 , to = 1 , cells = 3 , grading = 2 }
y = { breaks = [ 0 , 1 , 2 ] , cells = [ 1 , 2 ] }
z = [ 0 , 1 ]
[equation]
diffusion = { xx = 2 , yy = "1+x" , xy = 0.5 }
exact = "sin(x)*y"
[[region]]
name = "a"
y = [ 0 , 1 ]
void = { transfer = 1 , ambient = 2 }
[boundary]
default = { value = "exact" }
[method]
projection = "perturbed"
quadrature = 2
[probes]
p = [ 0 , 2 , 1 ]
"#;

const DECK: &str = "DIMENS \n 2 1 2 / \n DXV \n 2*1 / \n DY \n 4*2 / \n DZ \n 2*1 / \n TOPS \n 0 0 / \n ACTNUM \n 1 1 0 1 / \n \
    BOX \n 1 2 1 1 1 2 / \n PERMX \n 1 2 3D0 4 / \n ENDBOX \n COPY \n PERMX 'PERMY' 1 1 / \n / \n EQUALS \n PERMY 3 / \n / \n";
const CORNER_POINTS: &str = "SPECGRID \n 1 1 1 1 F / \n COORD \n 0 0 0 0 0 1 1 0 0 1 0 1 0 1 0 0 1 1 1 1 0 1 1 1 / \n ZCORN \n 4*0 4*1 / \n PERMX \n 1 / \n";

const FAULTED: &str = "SPECGRID \n 2 1 2 / \n COORD \n 0 0 0 0 0 9 1 0 0 1.2 0 9 2 0 0 2 0 9 0 1 0 0 1 9 1 1 0 1 1 9 2 1 0 2 1 9 / \n \
    ZCORN \n 0 0 1 1 0 1 0 0 1 1 2 2 1 2 1 1 1 1 2 2 1 2 1 1 3 2 2 3 3 3 3 2 / \n PERMX \n 1 2 3 4 / \n PORO \n 4*0.2 / \n MULTNUM \n 1 2 2 1 / \n \
    MINPV \n 0.15 / \n PINCH \n 0.1 GAP 9 ALL TOP / \n MULTREGT \n 1 2 3 XZ NNC M / \n / \n OPERATE \n PERMX 6* MULTP PORO 2 3 / \n / \n";

/// `text` with a few of its words replaced.
fn mutated(text: &'static str, words: &'static str) -> impl Strategy<Value = String> {
    let word = prop_oneof![4 => select(words.split('|').collect::<Vec<_>>()).prop_map(String::from), 1 => "\\PC{0,4}"];
    prop::collection::vec((any::<prop::sample::Index>(), word), 0..4).prop_map(move |changes| {
        let mut parts: Vec<String> = text.split(' ').map(String::from).collect();
        changes.into_iter().for_each(|(place, word)| *place.get_mut(&mut parts) = word);
        parts.join(" ")
    })
}

/// The message, if the input is refused at any stage.
fn refusal(file: Result<ProblemFile, InputError>) -> Option<String> {
    file.and_then(|file| System::new(&file.problem).map_err(|error| file.locate(&error)))
        .err()
        .map(|error| error.to_string())
}

fn deck(text: &str) -> Result<ProblemFile, InputError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.data");
    std::fs::write(&path, text).unwrap();
    ProblemFile::read(path)
}

#[test]
fn the_unchanged_inputs_are_valid() {
    assert_eq!(
        [ProblemFile::parse(PROBLEM, "a.toml"), deck(DECK), deck(CORNER_POINTS), deck(FAULTED)]
            .map(refusal),
        [None, None, None, None]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn problem_files(text in mutated(PROBLEM, "|0|-1|7|1e300|1e-300|nan|inf|true|[|]|{|}|\"|\"1/0\"|\"1/x\"|\"é\\n\"|[]|{}|−2|\n|=|,")) {
        prop_assert!(refusal(ProblemFile::parse(&text, "a.toml")).is_none_or(|message| message.contains("a.toml")));
    }

    #[test]
    fn decks(text in prop_oneof![
        mutated(DECK, "|0|-1|3|1e300|1e-300|/|\n|*|3*|0*1|2*2*|'|--|BOX|ADD|INCLUDE|COORD|DX|TITLE|PATHS|SKIP|FAULTS|ENDSKIP|CARFIN|GRIDUNIT|PERMXY|TOPS|GDFILE"),
        mutated(CORNER_POINTS, "|0|-1|2|1e308|-1e308|1*|4*|/|T"),
        mutated(FAULTED, "|0|-1|1|2|3|1e-12|1e308|-1e308|1*|/|ALL|LOGE|MAPAXES"),
    ]) {
        prop_assert!(refusal(deck(&text)).is_none_or(|message| message.contains("a.data")));
    }
}
