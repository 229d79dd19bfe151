#start Sharing.Start, Routing.Start

FSM Sharing [
    Start {
        EntryCode (
            Event News = Receive HotList (From north || From east || From west);
            Message HotList Mine;
        )

        Every SharingPeriod -> Send(Mine, Peers);

        News -> (
            Delete From Advertised Where Holder = News.sender;
            Insert Into Advertised Values (News.Pages, News.sender, Now);
        )
    }
]

FSM Routing [
    Start {
        EntryCode (
            Event Miss = Receive HTTP_Request;
        )

        // A peer gets our copy, or a refusal. Its request is never passed on.
        Miss | Miss.sender in Peers -> (
            Message HTTP_Response Copy(Miss.URL, 0);
            SendResponseToClient(Copy, Miss.sender);
        )

        Miss | Miss.sender not in Peers -> (
            Cache holder = Select Holder From Advertised Where Page = Miss.URL Order By Heard desc;
            If holder == NULL {
                RequestFromOriginServer(Miss.HTTP_Request);
            } Else {
                Send(Miss.HTTP_Request, holder);
                Jump(AskingPeer(Miss.HTTP_Request, Miss.sender, holder), Start);
            }
        )
    }

    AskingPeer(Message HTTP_Request request, String visitor, Cache holder) {
        EntryCode (
            Event Reply = Receive HTTP_Response;
        )

        Reply | Reply.sender == holder && Reply.URL == request.URL -> (
            If Reply.status_code != OK
                Jump(AskingOrigin(request, visitor));
            SendResponseToClient(Reply.HTTP_Response, visitor);
            End;
        )

        After PeerPatience -> Jump(AskingOrigin(request, visitor));
    }

    AskingOrigin(Message HTTP_Request request, String visitor) {
        EntryCode (
            Event Reply = Receive HTTP_Response From Origin;
            RequestFromOriginServer(request);
        )

        Reply | Reply.URL == request.URL -> (
            SendResponseToClient(Reply.HTTP_Response, visitor);
            End;
        )

        After OriginPatience -> (
            Message HTTP_Response Late(request.URL, -1);
            SendResponseToClient(Late, visitor);
            End;
        )
    }
]
