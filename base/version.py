"""The version that every result states."""

VERSION = "0.1.0"
