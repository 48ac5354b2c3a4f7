//! Charts as standalone SVG. Describe one with [`Chart`]; `draw` lays it out on a `canvas`.

mod axis;
mod canvas;
mod description;
mod draw;
mod frame;
mod lettering;
mod palette;
mod scale;
mod series;

pub use axis::Axis;
pub use description::Chart;
pub use palette::*;
pub use series::{Marker, Point, Series, Shape};

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn svg(label: &str, y: Axis, shape: Shape) -> String {
        let chart = Chart::new(label, Axis::linear(label), y);
        chart.with(Series::new(label, BLUE, shape)).to_svg()
    }

    #[test]
    fn labels_stay_text() {
        let svg = svg("<b>&\u{1}\u{FFFE}\u{FFFF}", Axis::linear("y"), Shape::Level(1.0));
        assert!(svg.contains("&lt;b&gt;&amp;"));
        assert!(!svg.contains("<b>") && !svg.contains(['\u{1}', '\u{FFFE}', '\u{FFFF}']));
    }

    #[test]
    fn an_infinite_marker_is_left_out_of_the_line() {
        let censored = Marker { hollow: true, ..Marker::at((3.0, f64::INFINITY)) };
        let markers = vec![Marker::at((1.0, 1.0)), Marker::at((2.0, 4.0)), censored];
        let svg = svg("", Axis::log("y"), Shape::Joined(markers));
        let line = svg.lines().find(|tag| tag.contains("<polyline") && tag.contains("#0072B2"));
        assert_eq!(line.unwrap().matches(',').count(), 2);
        let white = |tag: &&str| tag.contains("<circle") && tag.contains("#FFFFFF");
        assert_eq!(svg.lines().filter(white).count(), 1);
    }

    #[test]
    fn every_category_is_named_however_long_the_names() {
        for (name, slanted) in
            [("ring", false), ("a very long name", false), ("Mediterranean", true)]
        {
            let names = (0..4).map(|index| format!("{name}{index}"));
            let chart = Chart::new("", Axis::categories("", names), Axis::linear(""));
            let svg = chart.to_svg();
            let ending = name.rsplit(' ').next().unwrap();
            assert!((0..4).all(|index| svg.contains(&format!("{ending}{index}"))), "{name}");
            assert_eq!(svg.contains("rotate(-45"), slanted, "{name}");
        }
    }

    proptest! {
        #[test]
        fn any_numbers_draw(points in prop::collection::vec((prop::num::f64::ANY, prop::num::f64::ANY), 0..5)) {
            for axis in [Axis::linear, Axis::log] {
                let svg = svg("", axis("y"), Shape::Dashed(points.clone()));
                prop_assert!(svg.len() < 100_000 && !svg.contains("NaN"));
            }
        }
    }
}
