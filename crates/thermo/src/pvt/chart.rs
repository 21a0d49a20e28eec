//! Pictures of results.

use plotters::coord::Shift;
use plotters::prelude::*;

const SIZE: (u32, u32) = (900, 720);
const FONT: &str = "sans-serif";
/// Okabe and Ito's, which the colour-blind can tell apart.
const COLOURS: [(u8, u8, u8); 7] =
    [(0, 114, 178), (230, 159, 0), (0, 158, 115), (213, 94, 0), (204, 121, 167), (86, 180, 233), (0, 0, 0)];

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// Broken at each point that is not finite.
    Line,
    /// With this radius in pixels.
    Dots(i32),
    /// Tiles, with two opposite corners for each.
    Tiles,
}

pub struct Series {
    pub name: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
}

#[derive(Default)]
pub struct Chart {
    axes: [String; 2],
    series: Vec<Series>,
    /// The names at the left, right and top of a ternary diagram, which has no axes.
    pub corners: Vec<String>,
}

/// Where a composition lies in a ternary diagram.
pub fn in_triangle(x: &[f64]) -> (f64, f64) {
    (x[1] + 0.5 * x[2], 0.75f64.sqrt() * x[2])
}

impl Chart {
    pub fn new(x: &str, y: &str, series: Vec<Series>) -> Self {
        Self { axes: [x.to_owned(), y.to_owned()], series, corners: Vec::new() }
    }

    /// The series with this name, which is made if it is new.
    pub fn series(&mut self, name: &str, mark: Mark) -> &mut Series {
        let at = self.series.iter().position(|series| series.name == name).unwrap_or(self.series.len());
        if at == self.series.len() {
            self.series.push(Series { name: name.to_owned(), mark, points: Vec::new() });
        }
        &mut self.series[at]
    }

    pub fn transpose(&mut self) {
        self.axes.reverse();
        self.series.iter_mut().flat_map(|series| &mut series.points).for_each(|point| *point = (point.1, point.0));
    }

    pub fn svg(&self) -> Outcome<Vec<u8>> {
        let mut text = String::new();
        self.draw(SVGBackend::with_string(&mut text, SIZE).into_drawing_area())?;
        Ok(text.into_bytes())
    }

    pub fn png(&self) -> Outcome<Vec<u8>> {
        let (mut pixels, mut file) = (vec![0; 3 * (SIZE.0 * SIZE.1) as usize], Vec::new());
        self.draw(BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area())?;
        let mut encoder = png::Encoder::new(&mut file, SIZE.0, SIZE.1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(file)
    }

    fn range(&self, of: impl Fn(&(f64, f64)) -> f64) -> std::ops::Range<f64> {
        let values = || self.series.iter().flat_map(|series| &series.points).map(&of).filter(|value| value.is_finite());
        let [low, high] = [f64::min, f64::max].map(|pick| values().reduce(pick).unwrap_or(0.0));
        let margin = 0.04 * if high - low > 1e-9 * high.abs() { high - low } else { high.abs().max(1e-3) };
        low - margin..high + margin
    }

    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, area: DrawingArea<B, Shift>) -> Outcome<()> {
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| "the font is damaged")?;
        area.fill(&WHITE)?;
        let (x, y) = if self.corners.is_empty() {
            (self.range(|at| at.0), self.range(|at| at.1))
        } else {
            (-0.1..1.1, -0.05..0.92)
        };
        let mut chart =
            ChartBuilder::on(&area).margin(20).x_label_area_size(50).y_label_area_size(80).build_cartesian_2d(x, y)?;
        if self.corners.is_empty() {
            chart
                .configure_mesh()
                .light_line_style(TRANSPARENT)
                .label_style((FONT, 17))
                .x_desc(&self.axes[0])
                .y_desc(&self.axes[1])
                .draw()?;
        } else {
            let corners = [(0.0, 0.0), (1.0, 0.0), in_triangle(&[0.0, 0.0, 1.0]), (0.0, 0.0)];
            chart.draw_series(LineSeries::new(corners, BLACK))?;
            let places = [(-0.03, -0.015), (0.97, -0.015), (0.47, 0.91)];
            chart.draw_series(
                self.corners.iter().zip(places).map(|(name, at)| Text::new(name.clone(), at, (FONT, 20))),
            )?;
        }
        let is_finite = |point: &(f64, f64)| (point.0 + point.1).is_finite();
        for (series, &(red, green, blue)) in
            self.series.iter().zip(COLOURS.iter().cycle()).filter(|pair| !pair.0.points.is_empty())
        {
            let (colour, points) = (RGBColor(red, green, blue), &series.points);
            let drawn = match series.mark {
                Mark::Line => chart.draw_series(
                    points.split(|point| !is_finite(point)).map(|part| PathElement::new(part, colour.stroke_width(2))),
                ),
                Mark::Dots(size) => chart.draw_series(
                    points.iter().filter(|at| is_finite(at)).map(|at| Circle::new(*at, size, colour.filled())),
                ),
                Mark::Tiles => chart
                    .draw_series(points.as_chunks().0.iter().map(|corners| Rectangle::new(*corners, colour.filled()))),
            };
            drawn?
                .label(&series.name)
                .legend(move |(x, y)| Rectangle::new([(x, y - 5), (x + 18, y + 5)], colour.filled()));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperLeft)
            .label_font((FONT, 17))
            .background_style(WHITE.mix(0.85))
            .draw()?;
        Ok(area.present()?)
    }
}
