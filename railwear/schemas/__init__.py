"""pandera schemas of every feed and result, with descriptions and units."""
