"""Assembles executed chapters and prose into the one document that every output is written from."""
