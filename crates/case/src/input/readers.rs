//! The ranks that read a case together, and what they tell each other.
//!
//! Every reader runs the same code on its own [strip](super::strip) of the grid, so all must make the same calls here,
//! in the same order. One that fails leaves at once. The others get its error from their next call.

use super::RockSlopes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::RefCell;
use std::rc::Rc;
use thermo::error::{Error, Result};

/// The one collective operation that readers need.
pub trait Channel {
    /// This reader's number from 0, and how many there are.
    fn rank(&self) -> usize;
    fn size(&self) -> usize;

    /// Every reader's `bytes`, in their order.
    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
}

/// By default, a single one.
#[derive(Clone, Default)]
pub struct Readers {
    channel: Option<Rc<dyn Channel>>,
    /// Once there is one, nothing more is sent until the readers have [agreed](Self::agree).
    failure: Rc<RefCell<Option<Error>>>,
    slopes: Option<Rc<RefCell<RockSlopes>>>,
}

/// The name of a value's type with the value, or a failure.
type Message = Result<(String, Vec<u8>)>;

impl Readers {
    pub fn new(channel: Rc<dyn Channel>) -> Self {
        Self { channel: Some(channel).filter(|own| own.size() > 1), ..Self::default() }
    }

    /// Ones that also note `slopes`, as they go.
    pub fn noting(self, slopes: Rc<RefCell<RockSlopes>>) -> Self {
        Self { slopes: Some(slopes), ..self }
    }

    pub(super) fn note(&self, writer: impl FnOnce(&mut RockSlopes)) {
        if let Some(slopes) = &self.slopes {
            writer(&mut slopes.borrow_mut());
        }
    }

    pub fn rank(&self) -> usize {
        self.channel.as_ref().map_or(0, |own| own.rank())
    }

    pub fn size(&self) -> usize {
        self.channel.as_ref().map_or(1, |own| own.size())
    }

    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    fn exchange(&self, channel: &dyn Channel, message: Message) -> Result<Vec<Vec<u8>>> {
        if let Some(failure) = &*self.failure.borrow() {
            return Err(failure.clone());
        }
        let all = channel.all_gather(&postcard::to_stdvec(&message).unwrap_or_default());
        let all = all.iter().map(|bytes| postcard::from_bytes::<Message>(bytes).map_err(Error::other)?);
        let values = all.collect::<Result<Vec<_>>>().and_then(|all| match all.iter().all(|own| own.0 == all[0].0) {
            true => Ok(all.into_iter().map(|own| own.1).collect()),
            false => Err(Error::other("the ranks do not read the same case; give them all the same files")),
        });
        values.inspect_err(|failure| *self.failure.borrow_mut() = Some(failure.clone()))
    }

    /// Every reader's value, in their order.
    pub(super) fn gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        let Some(channel) = &self.channel else { return Ok(vec![own]) };
        let bytes = postcard::to_stdvec(&own).map_err(Error::other);
        let all = self.exchange(&**channel, bytes.map(|bytes| (std::any::type_name::<T>().to_owned(), bytes)))?;
        all.iter().map(|bytes| postcard::from_bytes(bytes).map_err(Error::other)).collect()
    }

    /// Gives every reader the first failure of any. After that they are in step again.
    pub(super) fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let Some(channel) = &self.channel else { return outcome };
        let agreed = self.exchange(&**channel, outcome.as_ref().map(|_| Default::default()).map_err(Error::clone));
        self.failure.take();
        agreed.and(outcome)
    }

    /// The value of the only reader that has one.
    pub(super) fn share<T: Serialize + DeserializeOwned>(&self, own: Option<T>) -> Result<Option<T>> {
        Ok(self.gather(own)?.into_iter().flatten().next())
    }

    pub(super) fn any(&self, holds: bool) -> Result<bool> {
        Ok(self.gather(holds)?.contains(&true))
    }

    pub(super) fn sum(&self, own: f64) -> Result<f64> {
        Ok(self.gather(own)?.iter().sum())
    }

    /// Of every reader's `values`, and of zero.
    pub(super) fn highest(&self, values: impl Iterator<Item = f64>) -> Result<f64> {
        Ok(self.gather(values.fold(0.0, f64::max))?.into_iter().fold(0.0, f64::max))
    }

    /// Passes a `value` from each reader to the next, and lets each `change` it. Returns what came to this reader, and
    /// what the last one made of it. Unlike [`Self::gather`], it never holds a value for every reader.
    pub(super) fn relay<T: Clone + Serialize + DeserializeOwned>(
        &self,
        mut value: T,
        change: impl Fn(&mut T),
    ) -> Result<[T; 2]> {
        let mut received = value.clone();
        for rank in 0..self.size() {
            if rank == self.rank() {
                received.clone_from(&value);
                change(&mut value);
            }
            let sent = (rank == self.rank()).then(|| value.clone());
            value = self.share(sent)?.unwrap_or(value);
        }
        Ok([received, value])
    }

    /// All readers' `items`, by rising key.
    pub(super) fn merge<T: Serialize + DeserializeOwned>(&self, items: Vec<(usize, T)>) -> Result<Vec<(usize, T)>> {
        let mut all = Vec::from_iter(self.gather(items)?.into_iter().flatten());
        all.sort_by_key(|item| item.0);
        Ok(all)
    }
}
