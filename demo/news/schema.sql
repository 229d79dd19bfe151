CREATE TABLE stories (
    id INT UNSIGNED PRIMARY KEY AUTO_INCREMENT,
    section VARCHAR(40) NOT NULL,
    headline VARCHAR(120) NOT NULL,
    body TEXT NOT NULL,
    published DATETIME NOT NULL
);

INSERT INTO stories (section, headline, published, body) VALUES
('Weather', 'Fog expected to stay for the weekend', NOW() - INTERVAL 70 HOUR,
 'The fog that came in on the evening tide shows no wish to leave, and the coastguard will sound the horn until it does.\n\nThe sailing club''s race goes ahead. Results will be announced when the boats are found.'),
('Books', 'Library book comes back 41 years late', NOW() - INTERVAL 52 HOUR,
 'A guide to managing one''s time was pushed through the library''s letter box overnight, with a bookmark at page nine.\n\nThe fine has been waived. The book is back on the shelf, and already reserved.'),
('Nature', 'Seals take over the lifeboat slipway', NOW() - INTERVAL 45 HOUR,
 'Fourteen grey seals have hauled out on the old slipway, the most ever counted there.\n\nThe lifeboat has launched from the east pier since spring and is not affected. Walkers are asked to keep dogs on a lead.'),
('Town', 'Market clock is right for the first time in years', NOW() - INTERVAL 28 HOUR,
 'After six months at the menders, the clock over the fish market no longer runs seven minutes slow.\n\nThe bus company reports a sharp rise in passengers arriving early, and asks for patience while the town adjusts.'),
('Sport', 'Rowers win the estuary cup by half a length', NOW() - INTERVAL 20 HOUR,
 'The harbour crew came from behind at the last buoy to take the cup for the first time in a decade.\n\nThey put the win down to early training, a new set of oars and a sandbank that the other boat did not know about.'),
('Business', 'Bakery moves into the old signal box', NOW() - INTERVAL 6 HOUR,
 'The signal box at the end of the branch line has reopened with an oven where the levers stood.\n\nThe signal itself still works. When the arm is down, there is bread.'),
('Harbour', 'Night ferry to return after twelve years', NOW() - INTERVAL 1 HOUR,
 'The harbour board has voted to bring back the late crossing to the islands, with a last boat at half past eleven.\n\nThe service ended when the old ferry was sold. Its successor runs on batteries, charges at the quay between crossings and is quiet enough to pass the houses on the point after dark.\n\nA trial begins next month. If enough people use it, it will stay all year.');
