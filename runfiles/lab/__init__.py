"""The lab's folder: its run files, its settings, its register and its defaults."""
