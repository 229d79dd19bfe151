"""Private servers on loopback for the tests, the demo and the benchmark.

A Workspace is a temporary folder that owns everything started in it. A Site
puts Apache, PHP and cachemgrd together there:

    with Workspace() as workspace:
        site = Site(workspace, SiteOptions(config="CacheAware On"))
        site.write("index.php", "<?php echo 'hello';")
        site.start()
        print(site.get("/").cache_status)
"""
