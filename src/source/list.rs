//! A persistent stack, which clones in constant time and drops without recursion.

use std::sync::Arc;

pub(crate) struct List<T>(Option<Arc<Link<T>>>);

struct Link<T> {
    item: T,
    below: List<T>,
    height: usize,
}

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        while let Some(mut link) = self.below.0.take().and_then(Arc::into_inner) {
            self.below = std::mem::take(&mut link.below);
        }
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        List(None)
    }
}

impl<T> Clone for List<T> {
    fn clone(&self) -> Self {
        List(self.0.clone())
    }
}

impl<T> List<T> {
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.height)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether the two are copies of one list.
    pub fn is(&self, other: &List<T>) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    pub fn push(&mut self, item: T) {
        let height = self.len() + 1;
        *self = List(Some(Arc::new(Link { item, below: std::mem::take(self), height })));
    }

    pub fn top(&self) -> Option<&T> {
        self.0.as_ref().map(|link| &link.item)
    }

    /// From the top down.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_ref(), |link| link.below.0.as_ref()).map(|link| &link.item)
    }

    /// In the order of pushing.
    pub fn oldest_first(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.iter().collect::<Vec<_>>().into_iter().rev()
    }
}

impl<T: Clone> List<T> {
    pub fn pop(&mut self) -> Option<T> {
        let link = self.0.take()?;
        *self = link.below.clone();
        Some(link.item.clone())
    }
}

/// Pushes each item, so the last ends on top.
impl<T> Extend<T> for List<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

impl<T> FromIterator<T> for List<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = List::default();
        list.extend(items);
        list
    }
}
