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
pub use lettering::told_apart;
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
        let svg = svg("", Axis::fitted("y"), Shape::Joined(markers));
        let line = svg.lines().find(|tag| tag.contains("<polyline") && tag.contains("#0072B2"));
        assert_eq!(line.unwrap().matches(',').count(), 2);
        let white = |tag: &&str| tag.contains("<circle") && tag.contains("#FFFFFF");
        assert_eq!(svg.lines().filter(white).count(), 1);
    }

    #[test]
    fn markers_at_infinity_do_not_hide_each_other() {
        let censored = || Series::new("", BLUE, Shape::dots([(3.0, f64::INFINITY)]));
        let chart = Chart::new("", Axis::linear(""), Axis::linear("").with_infinity("never"));
        let svg = chart.with(censored()).with(censored()).to_svg();
        let circles = Vec::from_iter(svg.lines().filter(|tag| tag.contains("<circle")));
        assert!(circles.len() == 2 && circles[0] != circles[1]);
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

    #[test]
    fn one_dot_or_a_flat_line_is_nothing_to_show() {
        let shows = |shapes: Vec<Shape>| {
            let chart = Chart::new("", Axis::linear(""), Axis::linear(""));
            let series = shapes.into_iter().map(|shape| Series::new("", BLUE, shape));
            chart.with_all(series).has_something_to_show()
        };
        let (dot, flat) = (|y| Shape::dots([(1.0, y)]), |y| Shape::Line(vec![(1.0, y), (2.0, y)]));
        assert!(!shows(vec![
            dot(5.0),
            Shape::Level(1.0),
            Shape::Dashed(vec![(0.0, 1.0), (1.0, 2.0)])
        ]));
        assert!(!shows(vec![dot(5.0), dot(5.0)]) && !shows(vec![flat(0.0), flat(8.0)]));
        assert!(!shows(vec![Shape::Line(vec![(1.0, 1999.0), (2.0, 1998.0)])]));
        assert!(shows(vec![dot(5.0), dot(6.0)]));
        assert!(shows(vec![flat(0.0), Shape::Line(vec![(1.0, 1.0), (2.0, 2.0)])]));
    }

    #[test]
    fn however_many_series_there_are_each_has_its_own_look() {
        let drawn = |index| {
            let series =
                Series::new("", look(index), Shape::Joined(vec![Marker::at((1.0, 1.0)); 2]));
            Chart::new("", Axis::linear(""), Axis::linear("")).with(series).to_svg()
        };
        assert_eq!(std::collections::BTreeSet::from_iter((0..100).map(drawn)).len(), 100);
    }

    proptest! {
        #[test]
        fn any_numbers_draw(points in prop::collection::vec((prop::num::f64::ANY, prop::num::f64::ANY), 0..5)) {
            for axis in [Axis::linear("y"), Axis::fitted("y").close(), Axis::fitted("y").logarithmic(Some(true))] {
                let svg = svg("", axis, Shape::Dashed(points.clone()));
                prop_assert!(svg.len() < 100_000 && !svg.contains("NaN"));
            }
        }
    }
}
