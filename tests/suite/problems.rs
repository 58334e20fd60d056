//! REC and TPTP files mean what they say.
