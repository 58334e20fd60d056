//! Clause schemes, which are the interfaces of strategies, and the rules of section 1.2 for combining them.

use crate::source::wording::{count, join};
use crate::term::Sym;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    In,
    Out,
}

/// The side of `|-`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polarity {
    Negative,
    Positive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub name: Sym,
    pub direction: Direction,
    pub polarity: Polarity,
}

/// Negative places first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scheme(Vec<Place>);

/// Something that the static rules forbid, and the name of the place at fault.
#[derive(Debug)]
pub(crate) struct Fault {
    pub place: Option<Sym>,
    pub message: String,
}

pub(super) fn fault<T>(place: Sym, message: String) -> Result<T, Fault> {
    Err(Fault { place: Some(place), message })
}

impl Place {
    /// Two places of one name must be the same place, or the two ends of a channel.
    fn agrees_with(&self, other: &Place) -> bool {
        self.name != other.name || (self.direction == other.direction) == (self.polarity == other.polarity)
    }

    fn describe(&self) -> String {
        format!("`{self}` {} of `|-`", if self.polarity == Polarity::Negative { "left" } else { "right" })
    }
}

impl Scheme {
    pub fn new(mut places: Vec<Place>) -> Result<Scheme, Fault> {
        for (index, place) in places.iter().enumerate() {
            if let Some(other) =
                places[..index].iter().find(|other| *other == place || !other.agrees_with(place))
            {
                let both = format!("{} and {}", other.describe(), place.describe());
                return fault(
                    place.name,
                    format!(
                        "a name may occur twice in a scheme only as `in` and `out` on opposite sides, but there is {both}"
                    ),
                );
            }
        }
        places.sort_by_key(|place| place.polarity == Polarity::Positive);
        Ok(Scheme(places))
    }

    pub fn places(&self) -> &[Place] {
        &self.0
    }

    pub fn find(&self, direction: Direction, name: Sym) -> Option<&Place> {
        self.0.iter().find(|place| place.direction == direction && place.name == name)
    }

    pub fn of_direction(&self, direction: Direction) -> impl Iterator<Item = &Place> {
        self.0.iter().filter(move |place| place.direction == direction)
    }

    pub fn require(&self, direction: Direction, name: Sym) -> Result<&Place, Fault> {
        let kind = if direction == Direction::In { "input" } else { "output" };
        self.find(direction, name)
            .map_or_else(|| fault(name, format!("there is no {kind} place `{name}` in `{self}`")), Ok)
    }

    pub fn check_compatible(&self, other: &Scheme) -> Result<(), Fault> {
        match self.0.iter().find_map(|own| Some((own, other.0.iter().find(|place| !own.agrees_with(place))?)))
        {
            Some((own, place)) => fault(
                own.name,
                format!(
                    "the interfaces clash at `{}`: one has {}, the other {}",
                    own.name,
                    own.describe(),
                    place.describe()
                ),
            ),
            None => Ok(()),
        }
    }

    pub fn union(mut self, other: &Scheme) -> Result<Scheme, Fault> {
        self.check_compatible(other)?;
        let new: Vec<Place> = other.0.iter().filter(|place| !self.0.contains(place)).copied().collect();
        self.0.extend(new);
        Scheme::new(self.0)
    }

    pub fn without_inputs(&self, names: &[Sym]) -> Scheme {
        Scheme(
            self.0
                .iter()
                .filter(|place| place.direction == Direction::Out || !names.contains(&place.name))
                .copied()
                .collect(),
        )
    }

    /// The scheme that a formal argument makes of this one, and for each place its new names.
    pub fn renamed(&self, argument: &[Vec<Vec<Sym>>; 2]) -> Result<(Scheme, Vec<(Place, Sym)>), Fault> {
        for (side, polarity, word) in
            [(&argument[0], Polarity::Negative, "left"), (&argument[1], Polarity::Positive, "right")]
        {
            let places = self.0.iter().filter(|place| place.polarity == polarity).count();
            if places != side.len() {
                let message = format!(
                    "`{self}` has {} {word} of `|-`, but the renaming has {}",
                    count(places, "place"),
                    side.len()
                );
                return Err(Fault {
                    place: side.get(places).and_then(|names| names.first().copied()),
                    message,
                });
            }
        }
        let mut pairs = Vec::new();
        for (place, names) in self.0.iter().zip(argument.iter().flatten()) {
            if place.direction == Direction::Out && names.len() > 1 {
                return fault(
                    names[1],
                    format!("only an input can merge places, but `{place}` is an output"),
                );
            }
            pairs.extend(names.iter().map(|&name| (*place, name)));
        }
        Ok((Scheme::new(pairs.iter().map(|&(place, name)| Place { name, ..place }).collect())?, pairs))
    }

    /// The places with `content` for each, on their sides of `|-`.
    pub fn show(&self, content: impl Fn(&Place) -> Option<String>) -> String {
        let side = |polarity| {
            join(self.0.iter().filter(|place| place.polarity == polarity).filter_map(&content), ", ")
        };
        format!("{} |- {}", side(Polarity::Negative), side(Polarity::Positive)).trim().into()
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", if self.direction == Direction::In { "in" } else { "out" }, self.name)
    }
}

impl std::fmt::Display for Scheme {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.show(|place| Some(place.to_string())))
    }
}
