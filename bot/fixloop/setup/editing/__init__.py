"""Changing one value in a settings file, whose comments, order and layout stay."""
