use polytrace_anytime::Observer;
use polytrace_solver::Settings;

/// What the caller of any solver may choose.
#[non_exhaustive]
pub struct Options<'a> {
    /// For the engine.
    pub settings: Settings,
    /// Is told of each step.
    pub observer: &'a dyn Observer,
    /// Whether every cut is checked against the best solution that is known beforehand.
    pub checks_cuts: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { settings: Settings::default(), observer: &(), checks_cuts: false }
    }
}

/// The type of a solver's list of oracles. Each is made once the reduced model exists.
#[doc(hidden)]
#[macro_export]
macro_rules! oracle_makers {
    ($a:lifetime, $model:ty) => {
        Vec<Box<dyn for<'m> Fn(&'m $model) -> Box<dyn $crate::Oracle + 'm> + Send + Sync + $a>>
    };
}

/// The builder methods of a solver with the field `options`.
#[doc(hidden)]
#[macro_export]
macro_rules! option_builders {
    ($a:lifetime) => {
        /// Runs branch and cut with these settings.
        pub fn with_settings(mut self, settings: $crate::Settings) -> Self {
            self.options.settings = settings;
            self
        }

        /// Tells `observer` of each step.
        pub fn with_observer(mut self, observer: &$a dyn $crate::Observer) -> Self {
            self.options.observer = observer;
            self
        }

        /// Checks every cut against the best solution that is known beforehand.
        pub fn checking_cuts(mut self, checks_cuts: bool) -> Self {
            self.options.checks_cuts = checks_cuts;
            self
        }
    };
}

/// The same for a solver that also has the field `oracles`.
#[doc(hidden)]
#[macro_export]
macro_rules! shared_builders {
    ($a:lifetime, $model:ty) => {
        $crate::option_builders!($a);

        /// Separates an inequality class of your own, as in `|model| Box::new(Mine(model))`. `make`
        /// gets the model that the reduction leaves, and the statistics list the class. A method
        /// that has no cuts gives way to branch and cut.
        ///
        /// The class must hold for every solution. It is an error if the oracle is required, or
        /// cuts off the best solution that is known beforehand.
        pub fn with_oracle(
            mut self,
            make: impl for<'m> Fn(&'m $model) -> Box<dyn $crate::Oracle + 'm> + Send + Sync + $a,
        ) -> Self {
            self.oracles.push(Box::new(make));
            self
        }
    };
}
