"""The figures and numbers of Dunster, Gil and Segura, computed again."""
