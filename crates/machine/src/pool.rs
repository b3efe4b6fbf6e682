//! Things that threads borrow in turn, such as buffers.

use std::ops::{Deref, DerefMut};
use std::sync::{Condvar, Mutex, PoisonError};

pub struct Pool<T> {
    free: Mutex<Vec<T>>,
    returned: Condvar,
    size: usize,
}

/// Goes back to its pool when it is dropped.
pub struct Loan<'a, T> {
    items: Vec<T>,
    pool: &'a Pool<T>,
}

impl<T> Pool<T> {
    pub fn new(items: Vec<T>) -> Self {
        Self { size: items.len(), free: Mutex::new(items), returned: Condvar::new() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Waits until this many are free. All are taken at once, so that no two threads wait for each other.
    pub fn borrow(&self, count: usize) -> Loan<'_, T> {
        assert!(count <= self.size);
        let free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let mut free =
            self.returned.wait_while(free, |free| free.len() < count).unwrap_or_else(PoisonError::into_inner);
        let kept = free.len() - count;
        Loan { items: free.split_off(kept), pool: self }
    }
}

impl<T> Deref for Loan<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Loan<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        self.pool.free.lock().unwrap_or_else(PoisonError::into_inner).append(&mut self.items);
        self.pool.returned.notify_all();
    }
}
