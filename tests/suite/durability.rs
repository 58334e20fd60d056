//! No work is lost: journals, written files and interruption.
