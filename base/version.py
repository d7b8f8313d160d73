"""The version that every result states."""

VERSION = "0.2.0"
