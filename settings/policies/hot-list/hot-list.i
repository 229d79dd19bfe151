// Three caches of one site tell each other their most read pages. A miss goes to a peer that has
// the page, and else to the application. Each peer's name is its cluster_node.
Cache north;
Cache east;
Cache west;

Duration SharingPeriod = 10 minutes;
Duration PeerPatience = 2 seconds;
Duration OriginPatience = 30 seconds;

Create Table Advertised(Page URL Primary Key, Holder Cache Primary Key, Heard Date);

Message Note {
    Date Written <- Now;
    Int Edition = 1;
};

Message HotList : Note {
    URL[] Pages <- Select URL From DOC_INFO_TABLE Where NumberOfAccesses >= 5
                   Order By NumberOfAccesses desc Limit 2000;
};
