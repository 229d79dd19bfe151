StoreIf Size <= 4 MB;
