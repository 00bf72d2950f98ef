//! A small project of rated walls, for tests that tell a story through the command.

use serde_json::Value;

use super::Shell;
use super::model::records;

/// A model of walls with no shape. Each has a name, and texts in the set `Pset`. `salt` is added to each GlobalId.
pub fn labelled_walls<'a>(walls: impl IntoIterator<Item = (&'a str, Vec<(&'a str, &'a str)>)>, salt: &str) -> String {
    let mut data = String::new();
    for ((name, texts), first) in walls.into_iter().zip((10..).step_by(10)) {
        data += &format!("#{first}=IFCWALL('{name}{salt}',$,'{name}',$,$,$,$,$,$);\n");
        let mut members = Vec::new();
        for ((property, text), number) in texts.into_iter().zip(first + 3..) {
            data += &format!("#{number}=IFCPROPERTYSINGLEVALUE('{property}',$,IFCLABEL('{text}'),$);\n");
            members.push(format!("#{number}"));
        }
        if !members.is_empty() {
            data += &format!("#{}=IFCPROPERTYSET('s{first}',$,'Pset',$,({}));\n", first + 1, members.join(","));
            data += &format!("#{}=IFCRELDEFINESBYPROPERTIES('r{first}',$,$,$,(#{first}),#{});\n", first + 2, first + 1);
        }
    }
    String::from_utf8(records(&data).bytes().to_vec()).unwrap()
}

/// Adds to [`labelled_walls`] that the second wall has some others as its parts, and that the first is `joined` to one.
/// Walls are given by their places in the model, from 0.
pub fn with_parts(model: &str, parts: &[usize], joined: Option<usize>) -> String {
    let record = |place: usize| format!("#{}", 10 * (place + 1));
    let mut data = String::new();
    if !parts.is_empty() {
        let parts = Vec::from_iter(parts.iter().copied().map(record)).join(",");
        data += &format!("#8001=IFCRELAGGREGATES('whole',$,$,$,#20,({parts}));\n");
    }
    if let Some(joined) = joined {
        data += &format!("#8002=IFCRELCONNECTSELEMENTS('joint',$,$,$,$,#10,{});\n", record(joined));
    }
    model.replace("ENDSEC;\nEND-", &format!("{data}ENDSEC;\nEND-"))
}

/// The walls W-1 to W-3, all of one fire rating.
pub fn rated(rating: &str) -> String {
    labelled_walls(["W-1", "W-2", "W-3"].map(|name| (name, vec![("FireRating", rating)])), "")
}

impl Shell {
    /// A log whose commit 2 is the design of [`rated`] walls of EI30, from 5 January 2026.
    pub fn with_walls() -> Self {
        let shell = Self::empty();
        shell.ok("init --name Walls --author Owner");
        shell.write("walls.ifc", rated("EI30"));
        shell.ok("import walls.ifc --phase design --date 2026-01-05");
        shell
    }

    /// The value of a property. `element` may have flags after it.
    #[track_caller]
    pub fn value(&self, element: &str, property: &str) -> Value {
        self.json(&format!("show {element}"))["elements"][0]["properties"][property]["value"].clone()
    }

    /// Carries out a write, and gives the words for its commit.
    #[track_caller]
    pub fn commit(&self, words: &str) -> String {
        let written = self.json(words);
        assert_eq!(written["recorded"], true, "{words}");
        format!("commit:{}", written["commit"])
    }
}
