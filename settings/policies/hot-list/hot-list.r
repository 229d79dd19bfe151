// With no event, this runs when the cache is full.
Remove Where TRUE OrderBy LastAccessed Till CacheSize <= 0.9 * MAX_CACHE_SIZE;
