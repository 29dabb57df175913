//! The study's tables, in Markdown.

use std::fmt::Display;

use vfc::settings::{Circuit, SchemeKind};
use vfc_lab::sweep::{Row, Status, Tally};
use vfc_scheme::security::{Security, max_log_q};

use crate::Data;
use crate::bounds::{self, Camera};

/// A table from its heading and its lines, each with ` | ` between cells.
fn table(heading: &str, lines: impl IntoIterator<Item = String>) -> String {
    let rule = "---|".repeat(heading.split('|').count());
    let body: String = lines.into_iter().map(|line| format!("| {line} |\n")).collect();
    format!("| {heading} |\n|{rule}\n{body}")
}

fn cell(value: Option<impl Display>) -> String {
    value.map_or("–".into(), |value| value.to_string())
}

/// Two significant digits, or all those before the point.
fn short(value: Option<f64>) -> String {
    cell(value.map(|x| match x.abs() {
        0.0 => "0".into(),
        size if size < 1e-3 => format!("{x:.1e}"),
        size => format!("{x:.*}", (1.0 - size.log10().floor()).max(0.0) as usize),
    }))
}

fn megabytes(bytes: Option<u64>) -> String {
    short(bytes.map(|bytes| bytes as f64 / 1e6))
}

fn cameras(data: &Data) -> String {
    let lines = bounds::frames(data.of("finest")).into_iter().map(|frame| {
        let camera = Camera::new(frame);
        let (reach, base) = (camera.reach, camera.base_bits());
        let (moment, length) = (camera.moment.log2(), camera.length.log2());
        let needed = base + 2.0 * (reach / 0.02).log2();
        format!("{frame} | {reach} | {moment:.1} | {length:.1} | {base:.1} | {needed:.1}")
    });
    table("Frame | L | log₂ W | log₂ V | c | log₂ q for 0.01 px", lines)
}

fn agreement(data: &Data) -> String {
    let line = |name: String, tally: Tally| {
        let Tally { statuses, ran, as_predicted, guaranteed, guaranteed_failed, .. } = tally;
        let count = |status| statuses.get(status).unwrap_or(&0).to_string();
        let counts = Status::ALL.iter().map(count).collect::<Vec<_>>().join(" | ");
        let share = 100.0 * as_predicted as f64 / ran as f64;
        format!(
            "{name} | {counts} | {as_predicted} of {ran} ({share:.1}%) | {guaranteed_failed} of {guaranteed}"
        )
    };
    let each = data
        .0
        .iter()
        .map(|(name, rows)| line(format!("[{name}](sweeps/{name}.toml)"), Tally::of(rows)));
    table(
        "Sweep | ok | diverged | overflow | noise | infeasible | As predicted | Guaranteed, yet failed",
        each.chain([line("**All**".into(), Tally::of(data.all()))]),
    )
}

fn surprises(data: &Data) -> String {
    let lines = data.0.iter().flat_map(|(name, rows)| {
        rows.iter().filter(|row| row.status != row.predicted_status).map(move |row| {
            let [n, q, t] =
                [row.degree.map(|n| n as u32), row.log_q, row.log_t.or(row.scale_bits)].map(cell);
            let (odds, predicted) = (short(row.failure_probability), row.predicted_status);
            format!("{name} | {n} | {q} | {t} | {odds} | {predicted} | {}", row.status)
        })
    });
    table(
        "Sweep | N | log₂ q | log₂ t or scale | Probability of noise | Predicted | Measured",
        lines,
    )
}

fn finest(data: &Data) -> String {
    let bound = |row: &Row| {
        let limit = max_log_q(row.degree?, Security::from_bits(row.security?)?)?;
        let closed = Camera::new(row.frame?).least_error(limit.into());
        Some(match (row.status, row.delta?) {
            (Status::Ok, delta) if delta >= 1 << 52 => {
                format!("{} *", short(row.input_error_bound))
            }
            (Status::Ok, _) => {
                format!("{} ({})", short(row.input_error_bound), short(Some(closed)))
            }
            _ => return None,
        })
    };
    let groups = data.of("finest").chunk_by(|a, b| (a.frame, a.security) == (b.frame, b.security));
    let lines = groups.map(|rows| {
        let cells: Vec<_> = rows.iter().map(|row| bound(row).unwrap_or("none".into())).collect();
        format!("{} | {} | {}", cell(rows[0].frame), cell(rows[0].security), cells.join(" | "))
    });
    table("Frame | Level | N = 2048 | N = 4096 | N = 8192", lines)
}

/// For each t or scale, the least q that worked and the least that was guaranteed.
fn least_moduli(rows: &[Row], heading: &str) -> String {
    let size = |row: &Row| row.log_t.or(row.scale_bits);
    let mut rows: Vec<_> = rows.iter().collect();
    rows.sort_by_key(|row| (size(row), row.log_q));
    let lines = rows.chunk_by(|a, b| size(a) == size(b)).map(|rows| {
        let works = rows.iter().find(|row| row.status == Status::Ok);
        let sure = rows.iter().find(|row| row.guaranteed_status == Status::Ok);
        let widest = rows[rows.len() - 1].status;
        let least = works.map_or(format!("none ({widest})"), |row| cell(row.log_q));
        let error = short(works.and_then(|row| row.max_input_error));
        format!(
            "{} | {least} | {} | {error}",
            cell(size(rows[0])),
            cell(sure.and_then(|r| r.log_q))
        )
    });
    table(
        &format!("{heading} | Least log₂ q that worked | Least guaranteed | Error in u (px)"),
        lines,
    )
}

/// What a wrong reply does to u, by its cause.
fn damage(data: &Data) -> String {
    let causes = [Status::Overflow, Status::Noise].into_iter();
    let kinds = causes.flat_map(|cause| [(cause, Circuit::Fast), (cause, Circuit::Paper)]);
    let lines = kinds.map(|(cause, circuit)| {
        let kind = (cause, Some(circuit), Some(SchemeKind::Bfv));
        let rows = data.all().filter(|row| (row.status, row.circuit, row.scheme) == kind);
        let mut errors: Vec<_> = rows.filter_map(|row| row.max_input_error).collect();
        errors.sort_by(f64::total_cmp);
        let (all, mild) = (errors.len(), errors.partition_point(|&error| error < 0.01));
        format!("{cause} | `{circuit}` | {all} | {mild} | {}", short(errors.first().copied()))
    });
    table("Cause | Circuit | Points | With u still within 0.01 px | Least error (px)", lines)
}

fn recommended(data: &Data) -> String {
    let lines = data.of("recommended").iter().chain(data.of("recommended-paper")).map(|row| {
        let list = |sizes: &str| sizes.replace(' ', ", ");
        let special = if row.special.is_empty() {
            String::new()
        } else {
            format!("; {}", list(&row.special))
        };
        let plain = match row.scale_bits {
            Some(bits) => format!("scale 2^{bits} | –"),
            None => format!("{} | {}", cell(row.plain_modulus), cell(row.delta)),
        };
        let cells = [
            cell(row.frame),
            format!("`{}`, {}", cell(row.circuit), cell(row.scheme).to_uppercase()),
            format!("{} ({})", cell(row.security), short(row.security_bits)),
            cell(row.degree),
            list(&row.moduli) + &special,
            cell(row.digits),
            plain,
            megabytes(row.frame_bytes),
            short(row.step_ms),
        ];
        cells.join(" | ")
    });
    table(
        "Frame | Circuit | Level (bits) | N | Q; P | Digits | t | Δ | Frame (MB) | Step (ms)",
        lines,
    )
}

fn delay(data: &Data) -> String {
    let lines = data.of("delay").iter().map(|row| {
        let cells = [
            cell(row.frame),
            cell(row.link_mbps),
            cell(row.security),
            short(row.step_ms),
            short(row.latency_ms),
            cell(row.delay_steps),
            row.status.to_string(),
            short(row.best_gain),
            short(row.best_tracking_rms),
        ];
        cells.join(" | ")
    });
    table(
        "Frame | Link (Mbit/s) | Level | Step (ms) | Latency (ms) | Delay (steps) | At K = 10 | Best K | Its RMS (px)",
        lines,
    )
}

/// Each table, with the name of its mark in the text.
pub fn all(data: &Data) -> [(&'static str, String); 10] {
    let checks =
        bounds::checks(data).map(|(claim, all, broken)| format!("{claim} | {all} | {broken}"));
    [
        ("cameras", cameras(data)),
        ("checks", table("Claim | Points | Exceptions", checks)),
        ("agreement", agreement(data)),
        ("surprises", surprises(data)),
        ("finest", finest(data)),
        ("damage", damage(data)),
        ("paper-bfv", least_moduli(data.of("paper-bfv"), "log₂ t")),
        ("paper-ckks", least_moduli(data.of("paper-ckks"), "log₂ scale")),
        ("recommended", recommended(data)),
        ("delay", delay(data)),
    ]
}
