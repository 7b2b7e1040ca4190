"""From a solved plan to result tables, and from those to descriptions of sheets and charts."""
