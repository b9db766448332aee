"""Hub mode: a range filter brings each robot its group, and a synchronizer releases each step."""
