-- One row per quantity that a calibration finds and a history can track, with what sort it is.
select * from (values
    ('effective area',           false, false, false),
    ('distortion coefficient',   false, false, false),
    ('dividing ratio',           false, false, false),
    ('true mass',                true,  false, false),
    ('conventional mass',        true,  false, false),
    ('apparent mass',            true,  false, false),
    ('deviation',                false, true,  false),
    ('zero deviation',           false, true,  false),
    ('span deviation',           false, true,  false),
    ('transmission coefficient', false, false, true),
    ('zero signal',              false, false, true)
) as quantities (quantity, is_mass, is_deviation, is_electrical)
