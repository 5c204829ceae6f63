//! The keywords that are not applied, and whether leaving them out can change the answer.

/// What follows a keyword that is passed over.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Data {
    None,
    /// One record.
    Record,
    /// Records up to an empty one.
    List,
    /// Numbers, or whatever an unknown keyword takes.
    Unknown,
}

/// The sections after GRID and EDIT.
const LATER: &str = "PROPS REGIONS SOLUTION SUMMARY SCHEDULE";
/// The keywords that would change the medium from a later section.
const LATE_CHANGES: &str = "MULTFLT MULTREGT MULTPV MULTX MULTX- MULTY MULTY- MULTZ MULTZ- \
    PERMX PERMY PERMZ TRANX TRANY TRANZ";

/// The harmless keywords concern output, messages, the map, or other physics.
const HARMLESS_FLAGS: &str = "ECHO NOECHO INIT NEWTRAN OLDTRAN NOGGF NOWARN WARN NONNC ENDSKIP SKIP300 ENDFIN \
    OIL WATER GAS DISGAS VAPOIL UNIFIN UNIFOUT FMTIN FMTOUT NOSIM CART NOINSPEC NORSSPEC";
const HARMLESS_RECORDS: &str = "RPTGRID RPTGRIDL RPTINIT RPTISOL RPTRUNSP MAPAXES MAPUNITS GDORIENT GRIDFILE \
    MESSAGES GRIDOPTS START EQLDIMS TABDIMS WELLDIMS REGDIMS FAULTDIM AQUDIMS NSTACK JFUNC EXTRAPMS DEBUG";
const HARMLESS_LISTS: &str = "THPRESFT";
/// Arrays that act only through another keyword, or only on storage, heat or saturations.
const HARMLESS_ARRAYS: &str = "PINCHNUM SATNUM PVTNUM EQLNUM FIPNUM IMBNUM ROCKNUM \
    ENDNUM ISOLNUM COORDSYS SWATINIT SWL SWCR SWU SGL SGCR SGU SOWCR SOGCR THCONR THCONSF THCROCK THCOIL THCGAS \
    THCWATER HEATCR HEATCRT";

/// The keywords whose records start with names, which must not be taken for keywords.
const LISTS: &str = "MULTREGP MULTREGH MULTREGD NNC EDITNNC EDITNNCR EQUALREG MULTIREG \
    ADDREG COPYREG COPYBOX OPERATER AMALGAM AQUNUM AQUCON AQUANCON COARSEN ADDZCORN EQLZCORN IMPORT";
/// The few keywords of RUNSPEC that change the medium.
const FLAGS: &str = "DUALPORO DUALPERM NINEPOINT VE";

fn among(list: &str, name: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

pub(super) fn later_section(name: &str) -> Option<&'static str> {
    LATER.split(' ').find(|&entry| entry == name)
}

pub(super) fn is_late_change(name: &str) -> bool {
    among(LATE_CHANGES, name)
}

pub(super) fn is_harmless(name: &str) -> bool {
    lookup(name).is_some_and(|(_, harmless)| harmless)
}

/// What follows a keyword that we know of, and whether it is harmless.
pub(super) fn lookup(name: &str) -> Option<(Data, bool)> {
    let table = [
        (HARMLESS_FLAGS, Data::None, true),
        (HARMLESS_RECORDS, Data::Record, true),
        (HARMLESS_LISTS, Data::List, true),
        (HARMLESS_ARRAYS, Data::Unknown, true),
        (FLAGS, Data::None, false),
        (LISTS, Data::List, false),
    ];
    table.into_iter().find(|entry| among(entry.0, name)).map(|entry| (entry.1, entry.2))
}
