//! How the library tells its caller what it is doing, without printing.

pub trait Progress: Sync {
    /// Something the user should know about the input or the result.
    fn note(&self, _text: &str) {}
    /// Something that may make the result wrong or useless.
    fn warn(&self, _text: &str) {}
    /// Starts a stage of `steps` steps (0 if unknown), ending the one before.
    fn stage(&self, _name: &str, _steps: u64) {}
    fn advance(&self, _steps: u64) {}
}

pub struct Silent;

impl Progress for Silent {}

/// Passes on notes and warnings only, for work that is one step of a larger stage.
pub struct WithoutStages<'a>(pub &'a dyn Progress);

impl Progress for WithoutStages<'_> {
    fn note(&self, text: &str) {
        self.0.note(text);
    }

    fn warn(&self, text: &str) {
        self.0.warn(text);
    }
}

/// Keeps notes and warnings for later.
#[derive(Default)]
pub struct Transcript(std::sync::Mutex<Vec<String>>);

impl Transcript {
    pub fn lines(self) -> Vec<String> {
        self.0.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl Progress for Transcript {
    fn note(&self, text: &str) {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner).push(text.to_owned());
    }

    fn warn(&self, text: &str) {
        self.note(text);
    }
}
