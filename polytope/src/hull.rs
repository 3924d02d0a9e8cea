//! The affine hull of points, kept as its equations.

use crate::Error;
use crate::form::Form;

/// Each equation owns a place at which all others are 0.
#[derive(Clone, Debug)]
pub(crate) struct Hull {
    pub equations: Vec<(usize, Form)>,
}

impl Hull {
    /// The hull of no points.
    pub(crate) fn empty(variables: usize) -> Self {
        Self {
            equations: (0..=variables).map(|place| (place, Form::unit(variables, place))).collect(),
        }
    }

    pub(crate) fn of<'p>(
        variables: usize,
        points: impl IntoIterator<Item = &'p [bool]>,
    ) -> Result<Self, Error> {
        let mut hull = Self::empty(variables);
        points.into_iter().try_for_each(|point| hull.add(point).map(drop))?;
        Ok(hull)
    }

    /// Takes a point in. If that raises the dimension, it returns the equation that is lost, signed
    /// to be positive at the point. That is the first that fails, so early variables stay free.
    pub(crate) fn add(&mut self, point: &[bool]) -> Result<Option<Form>, Error> {
        let Some(index) = self.equations.iter().position(|(_, form)| form.at(point) != 0) else {
            return Ok(None);
        };
        let (_, lost) = self.equations.remove(index);
        let lost = if lost.at(point) < 0 { lost.negated() } else { lost };
        self.equations[index..].iter_mut().try_for_each(|(_, form)| flatten(form, &lost, point))?;
        Ok(Some(lost))
    }

    /// The one positive multiple of `form`, modulo the equations, that uses free variables only.
    pub(crate) fn canonical(&self, mut form: Form) -> Result<Form, Error> {
        for (place, equation) in &self.equations {
            if form.0[*place] != 0 {
                form = form.cancelled(form.0[*place], equation, equation.0[*place])?;
            }
        }
        Ok(form)
    }
}

/// Makes `form` 0 at `point` by a multiple of `lost`.
pub(crate) fn flatten(form: &mut Form, lost: &Form, point: &[bool]) -> Result<(), Error> {
    let value = form.at(point);
    if value != 0 {
        *form = form.cancelled(value, lost, lost.at(point))?;
    }
    Ok(())
}
