//! What stands between the cells of a line.

/// The characters that are tried, in the order that settles a tie. The comma is last, because
/// beside either of the others it is a decimal comma.
const CANDIDATES: [char; 3] = ['\t', ';', ','];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// One ASCII character.
    Mark(char),
    /// Any run of white space.
    Spaces,
}

/// What a tab at the start or end of a line means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OuterTabs {
    Indentation,
    EmptyCells,
}

impl Separator {
    pub(super) const COMMA: Self = Self::Mark(',');

    /// The separator that Excel's first line, such as `sep=;`, declares.
    pub(super) fn declared_by(line: &str) -> Option<Self> {
        let (key, rest) = line.trim_start_matches([' ', '"']).split_once('=')?;
        let mark = rest.chars().next().filter(|&c| c.is_ascii() && c != '"')?;
        let is_all = rest.chars().all(|c| [mark, ' ', '"'].contains(&c));
        (key.eq_ignore_ascii_case("sep") && is_all).then_some(if mark == ' ' {
            Self::Spaces
        } else {
            Self::Mark(mark)
        })
    }

    /// The character that separates the cells of `sample`: a tab or semicolon in its first line if
    /// half the lines have it, and otherwise the commonest, since the first line may be a title.
    pub(super) fn usual_mark(sample: &str, outer_tabs: OuterTabs) -> Option<char> {
        let sample = without_quoted_text(sample);
        let first_line = sample.lines().next()?;
        let outer_tabs =
            if first_line.contains('\t') { outer_tabs } else { OuterTabs::Indentation };
        let lines_with =
            |mark: char| sample.lines().filter(|line| separates(mark, line, outer_tabs)).count();
        let first = CANDIDATES.into_iter().find(|&mark| separates(mark, first_line, outer_tabs));
        // Decimal commas can be in every line, so a comma has to be the commonest.
        if first.is_some_and(|mark| mark != ',' && 2 * lines_with(mark) >= sample.lines().count()) {
            return first;
        }
        // Of equal counts `max_by_key` gives the last.
        let counts = CANDIDATES.into_iter().rev().map(|mark| (mark, lines_with(mark)));
        counts.filter(|&(_, lines)| lines > 0).max_by_key(|&(_, lines)| lines).map(|(mark, _)| mark)
    }

    /// The table's `usual` mark if the line has it, and otherwise the line's own. NumPy writes its
    /// header as it is given, so names between commas often stand over numbers between spaces.
    pub(super) fn of_line(line: &str, usual: Option<char>) -> Self {
        let line = without_quoted_text(line);
        let own = || CANDIDATES.into_iter().find(|&c| separates(c, &line, OuterTabs::Indentation));
        match usual.filter(|&mark| separates(mark, &line, OuterTabs::EmptyCells)).or_else(own) {
            Some(mark) => Self::Mark(mark),
            None if line.trim().contains(char::is_whitespace) => Self::Spaces,
            None => usual.map_or(Self::Spaces, Self::Mark),
        }
    }
}

fn separates(mark: char, line: &str, outer_tabs: OuterTabs) -> bool {
    if mark != '\t' {
        return line.contains(mark);
    }
    let line = if outer_tabs == OuterTabs::Indentation { line.trim() } else { line };
    // A tab after a comma or a semicolon only aligns the columns.
    let mut before_a_tab = line.rsplit('\t').skip(1).map(str::trim_end);
    line.starts_with('\t')
        || before_a_tab.any(|text| !text.is_empty() && !text.ends_with([',', ';']))
}

/// The text with nothing left between each pair of quotes. A quote inside a cell, as in `5" disc`,
/// opens no pair.
fn without_quoted_text(text: &str) -> String {
    let mut kept = String::new();
    let mut is_quoted = false;
    for character in text.chars() {
        if character == '"' {
            let starts_cell = kept.is_empty() || kept.ends_with([',', ';', '\t', ' ', '\n', '"']);
            is_quoted = !is_quoted && starts_cell;
        }
        if character == '"' || !is_quoted {
            kept.push(character);
        }
    }
    kept
}
