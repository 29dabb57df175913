//! A small description of a chart, rendered alike to SVG and PNG, from [`vfc_chart`].

pub use vfc_chart::{Axis, BLACK, Chart, GREY, Marker, Panel, Series};
