"""Series and events as people see them: words, histories, links and charts."""
