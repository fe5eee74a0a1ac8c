"""Translates everyday sentences into standard DERP. It is pure: no model, no network and no key."""
