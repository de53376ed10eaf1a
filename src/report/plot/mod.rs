//! Figures as SVG, and as PNG with a bundled font. Colours are Okabe and Ito's and viridis, safe for colour-blind
//! readers, and series differ in their markers too.

mod answer;
mod axes;
mod canvas;
mod device;
mod expected;
mod gates;
mod landscape;
mod layout;
mod rounds;
mod study;

use std::path::{Path, PathBuf};

pub use answer::run;
pub use canvas::{Figure, escaped};
pub use device::device_map;
pub use gates::resources;
pub use landscape::{Landscape, landscapes};
use resvg::{tiny_skia, usvg};
pub use study::{Series, against_penalty, distances, quality_against_gates};

use crate::base::{Error, Progress, Result, files};

/// A PNG has this many pixels for each unit of the SVG.
const PNG_SCALE: f32 = 2.0;

/// Where a figure goes: a path that ends in `.svg` or `.png`.
#[derive(Clone, Debug)]
pub struct PlotFile {
    path: PathBuf,
    is_png: bool,
}

impl std::str::FromStr for PlotFile {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let (path, name) = (PathBuf::from(word), word.to_lowercase());
        if !name.ends_with(".svg") && !name.ends_with(".png") {
            return Err("give a file that ends in .svg or .png".into());
        }
        files::check_destinations([&*path]).map_err(|error| error.to_string())?;
        Ok(Self { path, is_png: name.ends_with(".png") })
    }
}

impl PlotFile {
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn save(&self, figure: &Figure, progress: &dyn Progress) -> Result<()> {
        let drawn = if self.is_png { rasterized(figure) } else { Ok(figure.svg().into_bytes()) };
        let content = drawn.map_err(std::io::Error::other).map_err(Error::io("draw", &self.path))?;
        files::check_destinations([&*self.path])?;
        files::write_unless_cancelled(&self.path, progress, |file| file.write_all(&content))
    }
}

fn rasterized(figure: &Figure) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>> {
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(dejavu::sans::regular().to_vec());
    let font = usvg::FontdbResolver::new(move || fonts);
    let resolvers = usvg::Resolvers { font: &font, ..Default::default() };
    let tree = usvg::Tree::from_str(&figure.svg(), &usvg::Options::default(), &resolvers)?;
    let size = tree.size().to_int_size().scale_by(PNG_SCALE).ok_or("the figure is empty")?;
    let mut pixels = tiny_skia::Pixmap::new(size.width(), size.height()).ok_or("the figure is too large")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE), &mut pixels.as_mut());
    Ok(pixels.encode_png()?)
}
