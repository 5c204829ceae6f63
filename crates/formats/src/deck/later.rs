//! The sections from PROPS on. They are searched only for what would change the medium.

use super::lexer::{Lexer, Token};
use super::state::{Section, State};
use super::vocabulary;

impl State {
    /// Passes over the line of `section` that starts with `first`.
    pub fn search(&mut self, lexer: &mut Lexer, first: &Token, name: &str, section: &str) {
        self.warn_late(name, section);
        match if first.quoted { "" } else { name } {
            "SKIP" | "SKIP100" if lexer.skip_past("ENDSKIP") => return,
            "END" => self.section = Section::End,
            // The first item of a record is only read.
            "COPY" | "COPYREG" => {
                lexer.skip_line();
                let mut ahead = lexer.clone();
                while let Ok([Some(_), Some(target), ..]) = ahead.record(first).as_deref() {
                    self.warn_late(&target.name(), section);
                    *lexer = ahead.clone();
                }
                return;
            }
            // The items of a report may be the names of arrays.
            "RPTPROPS" | "RPTREGS" | "RPTSOL" | "RPTRST" | "RPTSCHED" => {
                while lexer.next().is_some_and(|item| !item.is_slash()) {}
                return;
            }
            word => {
                self.section = vocabulary::later_section(word).map_or(self.section, Section::Later)
            }
        }
        lexer.skip_line();
    }

    fn warn_late(&mut self, name: &str, section: &str) {
        if vocabulary::is_late_change(name) {
            self.warn(format!(
                "{name} in {section} is ignored, although it can change the answer: the medium is that of GRID and EDIT"
            ));
        }
    }
}
