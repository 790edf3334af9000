CREATE SCHEMA objectgate;
--
CREATE SCHEMA objectgate_jobs;
--
CREATE TYPE objectgate_jobs.job_state AS ENUM (
    'created',
    'retry',
    'active',
    'completed',
    'cancelled',
    'failed'
);
--
CREATE FUNCTION objectgate_jobs.create_queue(queue_name text, options json) RETURNS void
    LANGUAGE plpgsql
    AS $_$
    DECLARE
      table_name varchar := 'j' || encode(sha224(queue_name::bytea), 'hex');
      queue_created_on timestamptz;
    BEGIN

      WITH q as (
      INSERT INTO objectgate_jobs.queue (
        name,
        policy,
        retry_limit,
        retry_delay,
        retry_backoff,
        expire_seconds,
        retention_minutes,
        dead_letter,
        partition_name
      )
      VALUES (
        queue_name,
        options->>'policy',
        (options->>'retryLimit')::int,
        (options->>'retryDelay')::int,
        (options->>'retryBackoff')::bool,
        (options->>'expireInSeconds')::int,
        (options->>'retentionMinutes')::int,
        options->>'deadLetter',
        table_name
      )
      ON CONFLICT DO NOTHING
      RETURNING created_on
      )
      SELECT created_on into queue_created_on from q;

      IF queue_created_on IS NULL THEN
        RETURN;
      END IF;

      EXECUTE format('CREATE TABLE objectgate_jobs.%I (LIKE objectgate_jobs.job INCLUDING DEFAULTS)', table_name);

      EXECUTE format('ALTER TABLE objectgate_jobs.%1$I ADD PRIMARY KEY (name, id)', table_name);
      EXECUTE format('ALTER TABLE objectgate_jobs.%1$I ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES objectgate_jobs.queue (name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED', table_name);
      EXECUTE format('ALTER TABLE objectgate_jobs.%1$I ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES objectgate_jobs.queue (name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED', table_name);
      EXECUTE format('CREATE UNIQUE INDEX %1$s_i1 ON objectgate_jobs.%1$I (name, COALESCE(singleton_key, '''')) WHERE state = ''created'' AND policy = ''short''', table_name);
      EXECUTE format('CREATE UNIQUE INDEX %1$s_i2 ON objectgate_jobs.%1$I (name, COALESCE(singleton_key, '''')) WHERE state = ''active'' AND policy = ''singleton''', table_name);
      EXECUTE format('CREATE UNIQUE INDEX %1$s_i3 ON objectgate_jobs.%1$I (name, state, COALESCE(singleton_key, '''')) WHERE state <= ''active'' AND policy = ''stately''', table_name);
      EXECUTE format('CREATE UNIQUE INDEX %1$s_i4 ON objectgate_jobs.%1$I (name, singleton_on, COALESCE(singleton_key, '''')) WHERE state <> ''cancelled'' AND singleton_on IS NOT NULL', table_name);
      EXECUTE format('CREATE INDEX %1$s_i5 ON objectgate_jobs.%1$I (name, start_after) INCLUDE (priority, created_on, id) WHERE state < ''active''', table_name);

      EXECUTE format('ALTER TABLE objectgate_jobs.%I ADD CONSTRAINT cjc CHECK (name=%L)', table_name, queue_name);
      EXECUTE format('ALTER TABLE objectgate_jobs.job ATTACH PARTITION objectgate_jobs.%I FOR VALUES IN (%L)', table_name, queue_name);
    END;
    $_$;
--
CREATE FUNCTION objectgate_jobs.delete_queue(queue_name text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    DECLARE
      table_name varchar;
    BEGIN
      WITH deleted as (
        DELETE FROM objectgate_jobs.queue
        WHERE name = queue_name
        RETURNING partition_name
      )
      SELECT partition_name from deleted INTO table_name;

      EXECUTE format('DROP TABLE IF EXISTS objectgate_jobs.%I', table_name);
    END;
    $$;
--
CREATE TABLE objectgate.audit_log (
    id bigint NOT NULL,
    at timestamp with time zone DEFAULT now() NOT NULL,
    object text NOT NULL COLLATE pg_catalog."C",
    record_id text COLLATE pg_catalog."C",
    event text NOT NULL,
    user_id text COLLATE pg_catalog."C",
    roles jsonb NOT NULL,
    changes jsonb,
    details jsonb
);
--
ALTER TABLE objectgate.audit_log ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME objectgate.audit_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
--
CREATE TABLE objectgate.embeddings (
    object text NOT NULL COLLATE pg_catalog."C",
    record_id text NOT NULL COLLATE pg_catalog."C",
    recipe text NOT NULL,
    text_hash text NOT NULL,
    vector real[]
);
--
CREATE TABLE objectgate.file_chunks (
    file_id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    bytes bytea NOT NULL
);
--
ALTER TABLE ONLY objectgate.file_chunks ALTER COLUMN bytes SET STORAGE EXTERNAL;
--
CREATE TABLE objectgate.file_links (
    file_id text NOT NULL COLLATE pg_catalog."C",
    object text NOT NULL COLLATE pg_catalog."C",
    record_id text NOT NULL COLLATE pg_catalog."C"
);
--
CREATE TABLE objectgate.files (
    id text NOT NULL COLLATE pg_catalog."C",
    value jsonb,
    was_attached boolean DEFAULT false NOT NULL,
    touched_at timestamp with time zone DEFAULT now() NOT NULL
);
--
CREATE TABLE objectgate.format (
    version integer NOT NULL
);
--
CREATE TABLE objectgate.interests (
    gateway uuid NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    topic text NOT NULL COLLATE pg_catalog."C",
    caller text,
    until timestamp with time zone NOT NULL
);
--
CREATE TABLE objectgate.migrations (
    id bigint NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL,
    allow_data_loss boolean NOT NULL,
    statements text[] NOT NULL
);
--
ALTER TABLE objectgate.migrations ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME objectgate.migrations_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
--
CREATE TABLE objectgate.notification_reads (
    notification_id text NOT NULL COLLATE pg_catalog."C",
    user_id text NOT NULL COLLATE pg_catalog."C"
);
--
CREATE TABLE objectgate.notifications (
    id text NOT NULL COLLATE pg_catalog."C",
    audience jsonb NOT NULL,
    subject text NOT NULL,
    body text,
    object text COLLATE pg_catalog."C",
    record_id text COLLATE pg_catalog."C",
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
--
CREATE TABLE objectgate.objects (
    schema text NOT NULL,
    name text NOT NULL,
    record jsonb NOT NULL
);
--
CREATE TABLE objectgate.parts (
    name text NOT NULL,
    hash text NOT NULL
);
--
CREATE SEQUENCE objectgate.person_number_seq_4341b93d
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
--
CREATE TABLE objectgate.rates (
    key text NOT NULL COLLATE pg_catalog."C",
    attempts integer NOT NULL,
    resets_at timestamp with time zone NOT NULL
);
--
CREATE TABLE objectgate.seed_files (
    hash text NOT NULL
);
--
CREATE TABLE objectgate.seed_records (
    object text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C"
);
--
CREATE TABLE objectgate.shares (
    object text NOT NULL COLLATE pg_catalog."C",
    record_id text NOT NULL COLLATE pg_catalog."C",
    user_id text NOT NULL COLLATE pg_catalog."C",
    can_read boolean DEFAULT false NOT NULL,
    can_update boolean DEFAULT false NOT NULL,
    can_delete boolean DEFAULT false NOT NULL
);
--
CREATE TABLE objectgate.workflow_runs (
    id text NOT NULL COLLATE pg_catalog."C",
    workflow text NOT NULL COLLATE pg_catalog."C",
    version text NOT NULL,
    object text COLLATE pg_catalog."C",
    record_id text COLLATE pg_catalog."C",
    parent_id text COLLATE pg_catalog."C",
    status text DEFAULT 'running'::text NOT NULL,
    state text NOT NULL,
    error text,
    started_by text,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    ended_at timestamp with time zone
);
--
CREATE TABLE objectgate.workflow_tasks (
    id text NOT NULL COLLATE pg_catalog."C",
    "position" bigint NOT NULL,
    run_id text NOT NULL COLLATE pg_catalog."C",
    parent_id text COLLATE pg_catalog."C",
    step text NOT NULL,
    status text NOT NULL,
    attempt integer DEFAULT 1 NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    timer integer DEFAULT 0 NOT NULL,
    assignees jsonb,
    watched text,
    action text,
    comment text,
    user_id text,
    error text,
    due_at timestamp with time zone,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    ended_at timestamp with time zone
);
--
ALTER TABLE objectgate.workflow_tasks ALTER COLUMN "position" ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME objectgate.workflow_tasks_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
--
CREATE TABLE objectgate.workflow_versions (
    version text NOT NULL,
    definition text NOT NULL
);
--
CREATE TABLE objectgate_jobs.archive (
    id uuid NOT NULL,
    name text NOT NULL,
    priority integer NOT NULL,
    data jsonb,
    state objectgate_jobs.job_state NOT NULL,
    retry_limit integer NOT NULL,
    retry_count integer NOT NULL,
    retry_delay integer NOT NULL,
    retry_backoff boolean NOT NULL,
    start_after timestamp with time zone NOT NULL,
    started_on timestamp with time zone,
    singleton_key text,
    singleton_on timestamp without time zone,
    expire_in interval NOT NULL,
    created_on timestamp with time zone NOT NULL,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    archived_on timestamp with time zone DEFAULT now() NOT NULL
);
--
CREATE TABLE objectgate_jobs.job (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state objectgate_jobs.job_state DEFAULT 'created'::objectgate_jobs.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    singleton_key text,
    singleton_on timestamp without time zone,
    expire_in interval DEFAULT '00:15:00'::interval NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '14 days'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text
)
PARTITION BY LIST (name);
--
CREATE TABLE objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state objectgate_jobs.job_state DEFAULT 'created'::objectgate_jobs.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    singleton_key text,
    singleton_on timestamp without time zone,
    expire_in interval DEFAULT '00:15:00'::interval NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '14 days'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    CONSTRAINT cjc CHECK ((name = 'workflow-webhooks'::text))
);
--
CREATE TABLE objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state objectgate_jobs.job_state DEFAULT 'created'::objectgate_jobs.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    singleton_key text,
    singleton_on timestamp without time zone,
    expire_in interval DEFAULT '00:15:00'::interval NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '14 days'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    CONSTRAINT cjc CHECK ((name = 'workflow-steps'::text))
);
--
CREATE TABLE objectgate_jobs.queue (
    name text NOT NULL,
    policy text,
    retry_limit integer,
    retry_delay integer,
    retry_backoff boolean,
    expire_seconds integer,
    retention_minutes integer,
    dead_letter text,
    partition_name text,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL
);
--
CREATE TABLE objectgate_jobs.schedule (
    name text NOT NULL,
    cron text NOT NULL,
    timezone text,
    data jsonb,
    options jsonb,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL
);
--
CREATE TABLE objectgate_jobs.subscription (
    event text NOT NULL,
    name text NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL
);
--
CREATE TABLE objectgate_jobs.version (
    version integer NOT NULL,
    maintained_on timestamp with time zone,
    cron_on timestamp with time zone,
    monitored_on timestamp with time zone
);
--
CREATE TABLE public.person (
    id text NOT NULL COLLATE pg_catalog."C",
    email text COLLATE pg_catalog."C",
    password text COLLATE pg_catalog."C",
    roles text[] COLLATE pg_catalog."C",
    number text COLLATE pg_catalog."C",
    photo jsonb,
    state text COLLATE pg_catalog."C",
    boss text COLLATE pg_catalog."C",
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    updated_at timestamp with time zone DEFAULT now() NOT NULL,
    created_by text COLLATE pg_catalog."C",
    updated_by text COLLATE pg_catalog."C"
);
--
CREATE TABLE public.person__friends (
    source_id text NOT NULL COLLATE pg_catalog."C",
    target_id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL
);
--
ALTER TABLE ONLY objectgate_jobs.job ATTACH PARTITION objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c FOR VALUES IN ('workflow-webhooks');
--
ALTER TABLE ONLY objectgate_jobs.job ATTACH PARTITION objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b FOR VALUES IN ('workflow-steps');
--
INSERT INTO objectgate.audit_log OVERRIDING SYSTEM VALUE VALUES
	(1, '2026-12-23 18:48:59.106928+00', 'person', '01a2a43c-35e5-7467-a416-bb75c0c144c9', 'create', NULL, '[]', '{"email": {"to": "deleted@example.com", "from": null}, "number": {"to": "P-001", "from": null}, "friends": {"to": [], "from": null}}', NULL),
	(2, '2026-12-23 18:48:59.16018+00', 'person', '01a2a43c-35e5-7467-a416-bb75c0c144c9', 'delete', 'ada', '["admin"]', '{"email": {"to": null, "from": "deleted@example.com"}, "number": {"to": null, "from": "P-001"}, "friends": {"to": null, "from": []}}', NULL),
	(3, '2026-12-23 18:48:59.273937+00', 'person', 'ada', 'create', 'ada', '["admin"]', '{"email": {"to": "ada@example.com", "from": null}, "photo": {"to": {"id": "4343e3ee-6bdd-492e-b4d0-ba4858e67d40", "url": "/api/files/4343e3ee-6bdd-492e-b4d0-ba4858e67d40", "name": "a.txt", "size": 5, "type": "text/plain", "uploaded_at": "2026-12-23T18:48:59.264Z", "uploaded_by": "ada", "original_name": "a.txt"}, "from": null}, "roles": {"to": ["admin"], "from": null}, "number": {"to": "P-002", "from": null}, "friends": {"to": [], "from": null}, "password": {"changed": true}}', NULL),
	(4, '2026-12-23 18:48:59.806269+00', 'person', 'bo', 'create', 'ada', '["admin"]', '{"boss": {"to": "ada", "from": null}, "email": {"to": "bo@example.com", "from": null}, "roles": {"to": ["staff"], "from": null}, "number": {"to": "P-003", "from": null}, "friends": {"to": [], "from": null}}', NULL),
	(5, '2026-12-23 18:48:59.835629+00', 'person', 'bo', 'update', 'ada', '["admin"]', '{"friends": {"to": ["bo", "ada"], "from": []}}', NULL),
	(6, '2026-12-23 18:48:59.894906+00', 'person', 'ada', 'permission_grant', 'ada', '["admin"]', NULL, '{"read": true, "delete": false, "update": false, "user_id": "bo"}');
--
INSERT INTO objectgate.file_chunks VALUES
	('4343e3ee-6bdd-492e-b4d0-ba4858e67d40', 0, '\x48656c6c6f');
--
INSERT INTO objectgate.file_links VALUES
	('4343e3ee-6bdd-492e-b4d0-ba4858e67d40', 'person', 'ada');
--
INSERT INTO objectgate.files VALUES
	('4343e3ee-6bdd-492e-b4d0-ba4858e67d40', '{"id": "4343e3ee-6bdd-492e-b4d0-ba4858e67d40", "url": "/api/files/4343e3ee-6bdd-492e-b4d0-ba4858e67d40", "name": "a.txt", "size": 5, "type": "text/plain", "uploaded_at": "2026-12-23T18:48:59.264Z", "uploaded_by": "ada", "original_name": "a.txt"}', true, '2026-12-23 18:48:59.273937+00');
--
INSERT INTO objectgate.format VALUES
	(1);
--
INSERT INTO objectgate.notifications VALUES
	('01a2a43c-3906-766f-b441-ba8488a7ad42', '["user:ada"]', 'Welcome, bo@example.com', 'Welcome: person bo', 'person', 'bo', '2026-12-23 18:48:59.855112+00');
--
INSERT INTO objectgate.objects VALUES
	('public', 'person', '{"keys": ["person__friends_source_id_fkey_2fab02d8", "person__friends_source_id_target_id_pkey_f6dadf5f", "person__friends_target_id_fkey_99530642", "person__friends_target_id_source_id_idx_52e5dc2f", "person_boss_fkey_8e459114", "person_boss_id_idx_e8330ea5", "person_email_key_2c7bab46", "person_id_pkey_c8952070", "person_number_key_30f46cad"], "name": "person", "table": "person", "fields": [{"name": "boss", "type": "lookup", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "boss", "multiple": false, "required": false, "formerNames": []}, {"name": "created_at", "type": "datetime", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "created_at", "multiple": false, "required": false, "formerNames": []}, {"name": "created_by", "type": "text", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "created_by", "multiple": false, "required": false, "formerNames": []}, {"name": "email", "type": "email", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "email", "multiple": false, "required": false, "formerNames": []}, {"name": "id", "type": "text", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "id", "multiple": false, "required": false, "formerNames": []}, {"name": "number", "type": "auto_number", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "number", "counter": {"format": "P-{000}", "sequence": "person_number_seq_4341b93d"}, "multiple": false, "required": false, "formerNames": []}, {"name": "password", "type": "password", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "password", "multiple": false, "required": false, "formerNames": []}, {"link": {"table": "person__friends", "sourceColumn": "source_id", "targetColumn": "target_id", "positionColumn": "position"}, "name": "friends", "type": "lookup", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": null, "multiple": true, "required": false, "formerNames": []}, {"name": "photo", "type": "file", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "photo", "multiple": false, "required": false, "formerNames": []}, {"name": "roles", "type": "select", "checks": {"lower": {}, "upper": {}, "allowed": {"options": ["admin", "staff"]}, "exactly": {}}, "column": "roles", "multiple": true, "required": false, "formerNames": []}, {"name": "state", "type": "text", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "state", "multiple": false, "required": false, "formerNames": []}, {"name": "updated_at", "type": "datetime", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "updated_at", "multiple": false, "required": false, "formerNames": []}, {"name": "updated_by", "type": "text", "checks": {"lower": {}, "upper": {}, "allowed": {}, "exactly": {}}, "column": "updated_by", "multiple": false, "required": false, "formerNames": []}], "schema": "public", "formerNames": []}');
--
INSERT INTO objectgate.parts VALUES
	('bookkeeping', '8b4aa646'),
	('seeds', 'c75077c2'),
	('shares', '3f2b410e'),
	('rates', '38789dce'),
	('audit', '0525abc2'),
	('files', '56e91afa'),
	('embeddings', 'f4a1f7f6'),
	('interests', '62f19860'),
	('workflows', '3c6ba37c'),
	('notifications', 'b111d45a');
--
INSERT INTO objectgate.seed_files VALUES
	('5399c0fec6b61f82b94bae1241f315aee98253d8cd84e1389a8ea0b2010f832d');
--
INSERT INTO objectgate.seed_records VALUES
	('person', '5f487baf405f15679f33a08cafac6263 1');
--
INSERT INTO objectgate.shares VALUES
	('person', 'ada', 'bo', true, false, false);
--
INSERT INTO objectgate.workflow_runs VALUES
	('01a2a43c-38a2-700a-ab9e-9a1569d69cbf', 'welcome', 'EMWHSveu7VF60cwbBaYVt61AH9WEGUGu0PpvUKgkN3w', 'person', 'bo', NULL, 'running', '{"user":{"id":"ada","roles":["admin"],"claims":{},"isSystem":false},"input":{},"step":{"tell":null},"causes":[],"streak":2,"retries":0,"variables":{"word":"kept"},"previous_step":null}', NULL, 'ada', '2026-12-23 18:48:59.806269+00', NULL);
--
INSERT INTO objectgate.workflow_tasks OVERRIDING SYSTEM VALUE VALUES
	('01a2a43c-38ad-7369-b4eb-38663e024c95', 1, '01a2a43c-38a2-700a-ab9e-9a1569d69cbf', NULL, 'tell', 'done', 1, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-23 18:48:59.806269+00', '2026-12-23 18:48:59.855112+00'),
	('01a2a43c-390b-721f-ad5e-811fa3e40f56', 2, '01a2a43c-38a2-700a-ab9e-9a1569d69cbf', NULL, 'rest', 'waiting', 1, 0, 0, NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-23 18:49:04.937+00', '2026-12-23 18:48:59.855112+00', NULL);
--
INSERT INTO objectgate.workflow_versions VALUES
	('EMWHSveu7VF60cwbBaYVt61AH9WEGUGu0PpvUKgkN3w', '{"name":"welcome","label":"Welcome","object":"person","active":true,"trigger":{"writes":["create"],"fields":[],"condition":{"entries":[["boss",{"value":"ada","typed":"ada"}]]},"once":false,"perRecord":true},"first":"tell","steps":[{"name":"tell","label":"Tell","work":{"kind":"effects","effects":[{"kind":"notify","notice":{"to":[{"kind":"user","value":{"kind":"record","path":"boss"}}],"channels":["in_app"],"subject":{"kind":"text","parts":[{"kind":"literal","value":"Welcome, "},{"kind":"record","path":"email"},{"kind":"literal","value":""}]}}}]},"timers":[],"recovery":{"attempts":1,"delayMs":5000,"backoff":"exponential"},"next":"rest"},{"name":"rest","label":"Rest","work":{"kind":"sleep","until":{"kind":"clock","name":"$now","as":"datetime","offsetMs":5000}},"timers":[],"recovery":{"attempts":1,"delayMs":5000,"backoff":"exponential"},"next":"review"},{"name":"review","label":"Review","condition":{"entries":[["field",{"value":"email","typed":"email"}],["operator",{"value":"!="}],["value",{"value":"nobody@example.com","typed":"nobody@example.com"}]]},"work":{"kind":"approval","assignees":[{"kind":"user","value":{"kind":"record","path":"boss"}}],"choices":[{"name":"approve","label":"Approve","commentRequired":false,"requiredInput":[],"outcome":"approved","effects":[],"branches":[],"next":"mark"},{"name":"reject","label":"Reject","commentRequired":false,"requiredInput":[],"outcome":"rejected","effects":[],"branches":[],"next":null}],"dueMs":172800000},"timers":[{"kind":"remind","afterMs":172800000,"effects":[{"kind":"notify","notice":{"to":[{"kind":"assignee"}],"channels":["in_app"],"subject":{"kind":"literal","value":"Still waiting: Review"}}}]}],"recovery":{"attempts":1,"delayMs":5000,"backoff":"exponential"},"next":"mark"},{"name":"mark","label":"Mark","work":{"kind":"effects","effects":[{"kind":"update","object":"person","id":{"kind":"record","path":"id"},"values":{"state":{"kind":"text","parts":[{"kind":"literal","value":""},{"kind":"state","path":"variables.word"},{"kind":"literal","value":" and "},{"kind":"state","path":"input.comment"},{"kind":"literal","value":""}]}}}]},"timers":[],"recovery":{"attempts":1,"delayMs":5000,"backoff":"exponential"},"next":null}],"variables":{"word":{"kind":"literal","value":"kept"}},"notices":[],"onSuccess":[],"onFailure":[]}');
--
INSERT INTO objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b VALUES
	('192a6f2b-3d38-431a-8c2f-343cd64e5fa5', 'workflow-steps', 0, '{"json": "{\"kind\":\"begin\",\"task\":\"01a2a43c-38ad-7369-b4eb-38663e024c95\",\"attempt\":1}"}', 'completed', 20, 0, 1, true, '2026-12-23 18:48:59.806269+00', '2026-12-23 18:48:59.835872+00', NULL, NULL, '00:15:00', '2026-12-23 18:48:59.806269+00', '2026-12-23 18:48:59.930355+00', '2036-12-20 18:48:59.806269+00', NULL, NULL, 'standard'),
	('b2b59df0-ec31-4838-b1dd-836bfc4736a4', 'workflow-steps', 0, '{"json": "{\"kind\":\"check\",\"task\":\"01a2a43c-390b-721f-ad5e-811fa3e40f56\",\"attempt\":1}"}', 'created', 20, 0, 1, true, '2026-12-23 18:49:04.937+00', NULL, NULL, NULL, '00:15:00', '2026-12-23 18:48:59.931819+00', NULL, '2036-12-20 18:49:04.937+00', NULL, NULL, 'standard'),
	('1880f652-06e9-4d8c-b81b-068c269ece70', 'workflow-steps', 0, '{"json": "{\"kind\":\"begin\",\"task\":\"01a2a43c-390b-721f-ad5e-811fa3e40f56\",\"attempt\":1}"}', 'completed', 20, 0, 1, true, '2026-12-23 18:48:59.855112+00', '2026-12-23 18:48:59.923852+00', NULL, NULL, '00:15:00', '2026-12-23 18:48:59.855112+00', '2026-12-23 18:48:59.942475+00', '2036-12-20 18:48:59.855112+00', NULL, NULL, 'standard');
--
INSERT INTO objectgate_jobs.queue VALUES
	('workflow-steps', 'standard', NULL, NULL, NULL, NULL, NULL, NULL, 'j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b', '2026-12-23 18:48:59.036575+00', '2026-12-23 18:48:59.036575+00'),
	('workflow-webhooks', 'standard', NULL, NULL, NULL, NULL, NULL, NULL, 'j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c', '2026-12-23 18:48:59.036575+00', '2026-12-23 18:48:59.036575+00');
--
INSERT INTO objectgate_jobs.version VALUES
	(24, NULL, NULL, NULL);
--
INSERT INTO public.person VALUES
	('ada', 'ada@example.com', 'scrypt$32768$8$3$JcuGgu46P277qY4GlZBQ_Q$QuWSIoNJ9F6785nmu3rRMswj62vX1_s7cjS_Js4vNRI', '{admin}', 'P-002', '{"id": "4343e3ee-6bdd-492e-b4d0-ba4858e67d40", "url": "/api/files/4343e3ee-6bdd-492e-b4d0-ba4858e67d40", "name": "a.txt", "size": 5, "type": "text/plain", "uploaded_at": "2026-12-23T18:48:59.264Z", "uploaded_by": "ada", "original_name": "a.txt"}', NULL, NULL, '2026-12-23 18:48:59.277+00', '2026-12-23 18:48:59.277+00', 'ada', 'ada'),
	('bo', 'bo@example.com', NULL, '{staff}', 'P-003', NULL, NULL, 'ada', '2026-12-23 18:48:59.807+00', '2026-12-23 18:48:59.853+00', 'ada', 'ada');
--
INSERT INTO public.person__friends VALUES
	('bo', 'bo', 0),
	('bo', 'ada', 1);
--
SELECT pg_catalog.setval('objectgate.audit_log_id_seq', 6, true);
--
SELECT pg_catalog.setval('objectgate.person_number_seq_4341b93d', 3, true);
--
SELECT pg_catalog.setval('objectgate.workflow_tasks_position_seq', 2, true);
--
ALTER TABLE ONLY objectgate.audit_log
    ADD CONSTRAINT audit_log_pkey PRIMARY KEY (id);
--
ALTER TABLE ONLY objectgate.embeddings
    ADD CONSTRAINT embeddings_pkey PRIMARY KEY (object, record_id);
--
ALTER TABLE ONLY objectgate.file_chunks
    ADD CONSTRAINT file_chunks_pkey PRIMARY KEY (file_id, "position");
--
ALTER TABLE ONLY objectgate.file_links
    ADD CONSTRAINT file_links_pkey PRIMARY KEY (file_id, object, record_id);
--
ALTER TABLE ONLY objectgate.files
    ADD CONSTRAINT files_pkey PRIMARY KEY (id);
--
ALTER TABLE ONLY objectgate.interests
    ADD CONSTRAINT interests_pkey PRIMARY KEY (gateway, key);
--
ALTER TABLE ONLY objectgate.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (id);
--
ALTER TABLE ONLY objectgate.notification_reads
    ADD CONSTRAINT notification_reads_pkey PRIMARY KEY (notification_id, user_id);
--
ALTER TABLE ONLY objectgate.notifications
    ADD CONSTRAINT notifications_pkey PRIMARY KEY (id);
--
ALTER TABLE ONLY objectgate.objects
    ADD CONSTRAINT objects_pkey PRIMARY KEY (schema, name);
--
ALTER TABLE ONLY objectgate.parts
    ADD CONSTRAINT parts_pkey PRIMARY KEY (name);
--
ALTER TABLE ONLY objectgate.rates
    ADD CONSTRAINT rates_pkey PRIMARY KEY (key);
--
ALTER TABLE ONLY objectgate.seed_files
    ADD CONSTRAINT seed_files_pkey PRIMARY KEY (hash);
--
ALTER TABLE ONLY objectgate.seed_records
    ADD CONSTRAINT seed_records_pkey PRIMARY KEY (object, key);
--
ALTER TABLE ONLY objectgate.shares
    ADD CONSTRAINT shares_pkey PRIMARY KEY (object, user_id, record_id);
--
ALTER TABLE ONLY objectgate.workflow_runs
    ADD CONSTRAINT workflow_runs_pkey PRIMARY KEY (id);
--
ALTER TABLE ONLY objectgate.workflow_tasks
    ADD CONSTRAINT workflow_tasks_pkey PRIMARY KEY (id);
--
ALTER TABLE ONLY objectgate.workflow_versions
    ADD CONSTRAINT workflow_versions_pkey PRIMARY KEY (version);
--
ALTER TABLE ONLY objectgate_jobs.archive
    ADD CONSTRAINT archive_pkey PRIMARY KEY (name, id);
--
ALTER TABLE ONLY objectgate_jobs.job
    ADD CONSTRAINT job_pkey PRIMARY KEY (name, id);
--
ALTER TABLE ONLY objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c
    ADD CONSTRAINT j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_pkey PRIMARY KEY (name, id);
--
ALTER TABLE ONLY objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b
    ADD CONSTRAINT j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_pkey PRIMARY KEY (name, id);
--
ALTER TABLE ONLY objectgate_jobs.queue
    ADD CONSTRAINT queue_pkey PRIMARY KEY (name);
--
ALTER TABLE ONLY objectgate_jobs.schedule
    ADD CONSTRAINT schedule_pkey PRIMARY KEY (name);
--
ALTER TABLE ONLY objectgate_jobs.subscription
    ADD CONSTRAINT subscription_pkey PRIMARY KEY (event, name);
--
ALTER TABLE ONLY objectgate_jobs.version
    ADD CONSTRAINT version_pkey PRIMARY KEY (version);
--
ALTER TABLE ONLY public.person__friends
    ADD CONSTRAINT person__friends_source_id_target_id_pkey_f6dadf5f PRIMARY KEY (source_id, target_id);
--
ALTER TABLE ONLY public.person
    ADD CONSTRAINT person_email_key_2c7bab46 UNIQUE (email);
--
ALTER TABLE ONLY public.person
    ADD CONSTRAINT person_id_pkey_c8952070 PRIMARY KEY (id);
--
ALTER TABLE ONLY public.person
    ADD CONSTRAINT person_number_key_30f46cad UNIQUE (number);
--
CREATE INDEX audit_log_by_record ON objectgate.audit_log USING btree (object, record_id, id);
--
CREATE INDEX audit_log_by_time ON objectgate.audit_log USING btree (object, at);
--
CREATE INDEX audit_log_by_user ON objectgate.audit_log USING btree (user_id, at);
--
CREATE INDEX file_links_by_record ON objectgate.file_links USING btree (object, record_id);
--
CREATE INDEX notifications_by_audience ON objectgate.notifications USING gin (audience);
--
CREATE INDEX rates_by_reset ON objectgate.rates USING btree (resets_at);
--
CREATE INDEX shares_by_record ON objectgate.shares USING btree (object, record_id);
--
CREATE UNIQUE INDEX workflow_runs_active ON objectgate.workflow_runs USING btree (object, record_id, workflow) WHERE (status = 'running'::text);
--
CREATE INDEX workflow_runs_by_name ON objectgate.workflow_runs USING btree (workflow, id);
--
CREATE INDEX workflow_runs_by_parent ON objectgate.workflow_runs USING btree (parent_id) WHERE (parent_id IS NOT NULL);
--
CREATE INDEX workflow_runs_by_record ON objectgate.workflow_runs USING btree (object, record_id, id);
--
CREATE INDEX workflow_runs_failed ON objectgate.workflow_runs USING btree (object) WHERE (status = 'failed'::text);
--
CREATE INDEX workflow_tasks_by_assignee ON objectgate.workflow_tasks USING gin (assignees) WHERE (status = 'waiting'::text);
--
CREATE INDEX workflow_tasks_by_run ON objectgate.workflow_tasks USING btree (run_id);
--
CREATE INDEX archive_i1 ON objectgate_jobs.archive USING btree (archived_on);
--
CREATE INDEX job_waiting ON ONLY objectgate_jobs.job USING btree (singleton_key) WHERE ((state = 'created'::objectgate_jobs.job_state) AND (singleton_key IS NOT NULL));
--
CREATE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9_singleton_key_idx ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (singleton_key) WHERE ((state = 'created'::objectgate_jobs.job_state) AND (singleton_key IS NOT NULL));
--
CREATE INDEX job_active ON ONLY objectgate_jobs.job USING btree (started_on) WHERE (state = 'active'::objectgate_jobs.job_state);
--
CREATE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7_started_on_idx ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (started_on) WHERE (state = 'active'::objectgate_jobs.job_state);
--
CREATE UNIQUE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_i1 ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'created'::objectgate_jobs.job_state) AND (policy = 'short'::text));
--
CREATE UNIQUE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_i2 ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'active'::objectgate_jobs.job_state) AND (policy = 'singleton'::text));
--
CREATE UNIQUE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_i3 ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (name, state, COALESCE(singleton_key, ''::text)) WHERE ((state <= 'active'::objectgate_jobs.job_state) AND (policy = 'stately'::text));
--
CREATE UNIQUE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_i4 ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (name, singleton_on, COALESCE(singleton_key, ''::text)) WHERE ((state <> 'cancelled'::objectgate_jobs.job_state) AND (singleton_on IS NOT NULL));
--
CREATE INDEX j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_i5 ON objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c USING btree (name, start_after) INCLUDE (priority, created_on, id) WHERE (state < 'active'::objectgate_jobs.job_state);
--
CREATE UNIQUE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_i1 ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'created'::objectgate_jobs.job_state) AND (policy = 'short'::text));
--
CREATE UNIQUE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_i2 ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'active'::objectgate_jobs.job_state) AND (policy = 'singleton'::text));
--
CREATE UNIQUE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_i3 ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (name, state, COALESCE(singleton_key, ''::text)) WHERE ((state <= 'active'::objectgate_jobs.job_state) AND (policy = 'stately'::text));
--
CREATE UNIQUE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_i4 ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (name, singleton_on, COALESCE(singleton_key, ''::text)) WHERE ((state <> 'cancelled'::objectgate_jobs.job_state) AND (singleton_on IS NOT NULL));
--
CREATE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_i5 ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (name, start_after) INCLUDE (priority, created_on, id) WHERE (state < 'active'::objectgate_jobs.job_state);
--
CREATE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd_started_on_idx ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (started_on) WHERE (state = 'active'::objectgate_jobs.job_state);
--
CREATE INDEX j9d38c1ceb77be25783be9efa7b5365102c1a1e70db74_singleton_key_idx ON objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b USING btree (singleton_key) WHERE ((state = 'created'::objectgate_jobs.job_state) AND (singleton_key IS NOT NULL));
--
CREATE INDEX person__friends_target_id_source_id_idx_52e5dc2f ON public.person__friends USING btree (target_id, source_id);
--
CREATE INDEX person_boss_id_idx_e8330ea5 ON public.person USING btree (boss, id);
--
ALTER INDEX objectgate_jobs.job_waiting ATTACH PARTITION objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9_singleton_key_idx;
--
ALTER INDEX objectgate_jobs.job_active ATTACH PARTITION objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7_started_on_idx;
--
ALTER INDEX objectgate_jobs.job_pkey ATTACH PARTITION objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c_pkey;
--
ALTER INDEX objectgate_jobs.job_pkey ATTACH PARTITION objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b_pkey;
--
ALTER INDEX objectgate_jobs.job_active ATTACH PARTITION objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd_started_on_idx;
--
ALTER INDEX objectgate_jobs.job_waiting ATTACH PARTITION objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db74_singleton_key_idx;
--
ALTER TABLE ONLY objectgate.file_chunks
    ADD CONSTRAINT file_chunks_file_id_fkey FOREIGN KEY (file_id) REFERENCES objectgate.files(id) ON DELETE CASCADE;
--
ALTER TABLE ONLY objectgate.file_links
    ADD CONSTRAINT file_links_file_id_fkey FOREIGN KEY (file_id) REFERENCES objectgate.files(id);
--
ALTER TABLE ONLY objectgate.notification_reads
    ADD CONSTRAINT notification_reads_notification_id_fkey FOREIGN KEY (notification_id) REFERENCES objectgate.notifications(id) ON DELETE CASCADE;
--
ALTER TABLE ONLY objectgate.workflow_tasks
    ADD CONSTRAINT workflow_tasks_run_id_fkey FOREIGN KEY (run_id) REFERENCES objectgate.workflow_runs(id) ON DELETE CASCADE;
--
ALTER TABLE ONLY objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c
    ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES objectgate_jobs.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;
--
ALTER TABLE ONLY objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b
    ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES objectgate_jobs.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;
--
ALTER TABLE ONLY objectgate_jobs.j970fda78a37948bade9d7d04222972c5b22ce79598f9fc7c74958c1c
    ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES objectgate_jobs.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;
--
ALTER TABLE ONLY objectgate_jobs.j9d38c1ceb77be25783be9efa7b5365102c1a1e70db740cd45942e75b
    ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES objectgate_jobs.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;
--
ALTER TABLE ONLY objectgate_jobs.queue
    ADD CONSTRAINT queue_dead_letter_fkey FOREIGN KEY (dead_letter) REFERENCES objectgate_jobs.queue(name);
--
ALTER TABLE ONLY objectgate_jobs.schedule
    ADD CONSTRAINT schedule_name_fkey FOREIGN KEY (name) REFERENCES objectgate_jobs.queue(name) ON DELETE CASCADE;
--
ALTER TABLE ONLY objectgate_jobs.subscription
    ADD CONSTRAINT subscription_name_fkey FOREIGN KEY (name) REFERENCES objectgate_jobs.queue(name) ON DELETE CASCADE;
--
ALTER TABLE ONLY public.person__friends
    ADD CONSTRAINT person__friends_source_id_fkey_2fab02d8 FOREIGN KEY (source_id) REFERENCES public.person(id) ON DELETE CASCADE DEFERRABLE;
--
ALTER TABLE ONLY public.person__friends
    ADD CONSTRAINT person__friends_target_id_fkey_99530642 FOREIGN KEY (target_id) REFERENCES public.person(id) ON DELETE CASCADE DEFERRABLE;
--
ALTER TABLE ONLY public.person
    ADD CONSTRAINT person_boss_fkey_8e459114 FOREIGN KEY (boss) REFERENCES public.person(id) DEFERRABLE;
