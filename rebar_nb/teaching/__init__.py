"""Simulation studies and classroom assignments."""
