CREATE TABLE mortise_migrations (
  name varchar(190) NOT NULL,
  checksum varchar(64) NOT NULL,
  position int NOT NULL,
  state varchar(16) NOT NULL,
  completed_steps int NOT NULL,
  applied_at datetime(3) NOT NULL,
  PRIMARY KEY (name)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4;

INSERT INTO mortise_migrations VALUES
  ('20260101120000_add_notes', 'ff1e0520aff3c3b6847e21d4b76314a3a74297a9e94da6bd86eae80a31fbad4a', 1, 'applied', 0, '2026-01-01 12:30:00.250'),
  ('20260102120000_drop_drafts', 'e76484c3b43802a0896037aac523ba54edefe497ef5bccda54e0f3388ecd13c4', 2, 'applying', 1, '2026-01-02 12:30:00.000');
