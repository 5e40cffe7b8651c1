"""Results for people and for programs: Rich, Markdown, JSON and CSV."""
