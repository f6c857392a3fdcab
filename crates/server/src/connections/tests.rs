use tokio::{io::AsyncReadExt, time::Instant};

use super::*;

#[tokio::test(start_paused = true)]
async fn a_client_that_is_silent_trickles_or_idles_is_dropped() {
    let (head, whole) = ("GET / HTTP/1.1\r\nSlow: ", "GET / HTTP/1.1\r\nHost: a\r\n\r\n");
    for (start, drip) in [("", ""), (head, "x"), (whole, "")] {
        let ((mut client, server), began) = (tokio::io::duplex(4096), Instant::now());
        let seat = Seats::new(1).take([127, 0, 0, 1].into()).await.unwrap();
        client.write_all(start.as_bytes()).await.unwrap();
        let dripping = async {
            while began.elapsed() < 9 * PATIENCE && client.write_all(drip.as_bytes()).await.is_ok() {
                sleep(Duration::from_secs(1)).await;
            }
        };
        tokio::select! {
            () = converse(server, &seat, |_| async { "fine".into_response() }) => {}
            () = dripping => {}
        }
        let mut said = String::new();
        client.read_to_string(&mut said).await.unwrap();
        assert_eq!((began.elapsed().as_secs(), said.ends_with("fine")), (PATIENCE.as_secs(), start == whole));
    }
}

#[tokio::test(start_paused = true)]
async fn a_body_that_is_not_wanted_ends_no_connection_unannounced() {
    for (size, answers) in [(9, 2), (MAX_BODY + 1, 1)] {
        let (mut client, server) = tokio::io::duplex(3 * MAX_BODY);
        let seat = Seats::new(1).take([127, 0, 0, 1].into()).await.unwrap();
        let asking = async {
            for part in [format!("PUT / HTTP/1.1\r\nContent-Length: {size}\r\n\r\n"), "x".repeat(size)]
                .iter()
                .cycle()
                .take(4)
            {
                let _ = client.write_all(part.as_bytes()).await;
                sleep(Duration::from_secs(1)).await;
            }
        };
        tokio::join!(converse(server, &seat, |_| async { "fine".into_response() }), asking);
        let mut said = String::new();
        client.read_to_string(&mut said).await.unwrap();
        assert_eq!(
            (said.matches("fine").count(), said.contains("connection: close")),
            (answers, answers == 1)
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_radio_gets_all_of_a_long_answer() {
    let (mut client, server) = tokio::io::duplex(1000);
    let seat = Seats::new(1).take([127, 0, 0, 1].into()).await.unwrap();
    client.write_all(b"GET / HTTP/1.1\r\nHost: a\r\n\r\n").await.unwrap();
    let reading = async {
        let mut total = 0;
        while let Ok(count @ 1..) = client.read(&mut [0; 1000]).await {
            total += count;
            sleep(Duration::from_secs(1)).await;
        }
        total
    };
    let answering = converse(server, &seat, |_| async { vec![0_u8; 300_000].into_response() });
    assert!(tokio::join!(answering, reading).1 > 300_000);
}
