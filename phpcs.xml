<?xml version="1.0"?>
<ruleset name="CacheAware">
    <rule ref="PSR12"/>
</ruleset>
