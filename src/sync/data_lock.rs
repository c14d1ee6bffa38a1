//! A read-write lock for users' data, which they may hold for long: the standard one, without poisoning.

#[cfg(not(ipse_loom))]
use std::sync as system;
use std::sync::PoisonError;

#[cfg(ipse_loom)]
use loom::sync as system;

pub(crate) struct DataLock<T: ?Sized>(system::RwLock<T>);

impl<T> DataLock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(system::RwLock::new(value))
    }
}

impl<T: ?Sized> DataLock<T> {
    pub(crate) fn read(&self) -> system::RwLockReadGuard<'_, T> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn write(&self) -> system::RwLockWriteGuard<'_, T> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }
}
