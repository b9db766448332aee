"""Tests of the pictures and replays."""
