-- Twenty thousand books that nobody wrote, the same on every run.
CREATE TABLE books (
    id INT PRIMARY KEY,
    title VARCHAR(80) NOT NULL,
    genre VARCHAR(20) NOT NULL,
    year SMALLINT NOT NULL,
    price DECIMAL(6,2),
    KEY (title),
    KEY (genre, year),
    KEY (price)
) COLLATE utf8mb4_general_ci;

INSERT INTO books
SELECT seq,
    CONCAT_WS(' ',
        ELT(1 + CONV(MID(hash, 1, 4), 16, 10) % 16, 'A Winter', 'The Last', 'The Quiet', 'Another',
            'The Naïve', 'A Borrowed', 'The Hidden', 'The Long', 'An Empty', 'The Northern',
            'A Paper', 'The Second', 'The Burning', 'A Small', 'The Crooked', 'One More'),
        ELT(1 + CONV(MID(hash, 5, 4), 16, 10) % 20, 'Garden', 'Ferry', 'Café', 'Letter', 'Island',
            'Orchard', 'Lantern', 'Road', 'Harbour', 'Kitchen', 'River', 'Clock', 'Bridge', 'Map',
            'Library', 'Station', 'Mountain', 'Window', 'Forest', 'Tide'),
        ELT(1 + CONV(MID(hash, 9, 4), 16, 10) % 12, 'at Dawn', 'in Spring', 'by the Sea',
            'of Glass', 'under Snow', 'after Rain', 'at Midnight', 'of Salt', 'in Zürich',
            '& Other Tales', 'Revisited', 'for Beginners')),
    ELT(1 + CONV(MID(hash, 13, 4), 16, 10) % 6, 'Fiction', 'History', 'Mystery', 'Poetry', 'Science',
        'Travel'),
    1950 + CONV(MID(hash, 17, 4), 16, 10) % 75,
    IF(seq % 50, 3.99 + CONV(MID(hash, 21, 4), 16, 10) % 80 / 2, NULL)
FROM (SELECT seq, MD5(seq) AS hash FROM seq_1_to_20000) AS drawn;
