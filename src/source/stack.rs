//! Recursion over users' data, on a stack that grows as needed.

const RED_ZONE: usize = 128 << 10;
const SEGMENT: usize = 8 << 20;

/// Runs one level of a recursion whose depth the user controls.
#[inline]
pub(crate) fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// Runs code that recurses without calling [`deep`], with at least `bytes` of stack to spare.
pub(crate) fn with_room<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(bytes + RED_ZONE, bytes + SEGMENT, work)
}

/// The children of a tree node. Dropping a tree of any depth through them is safe.
#[derive(Debug)]
pub(crate) struct Children<T>(pub Vec<T>);

impl<T> Drop for Children<T> {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            deep(|| self.0.clear());
        }
    }
}

impl<T: Clone> Clone for Children<T> {
    fn clone(&self) -> Self {
        deep(|| Children(self.0.clone()))
    }
}

impl<T> std::ops::Deref for Children<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> FromIterator<T> for Children<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Children(items.into_iter().collect())
    }
}
