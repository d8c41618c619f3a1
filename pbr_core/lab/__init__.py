"""Experiments on the methods, each with its numbers, words and charts."""
