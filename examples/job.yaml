# kubectl apply -f examples/job.yaml
# kubectl wait --for=condition=Complete sparkishjob/makerspaces
# kubectl logs --selector sparkish.dev/job=makerspaces,sparkish.dev/role=driver --tail -1
apiVersion: sparkish.dev/v1alpha1
kind: SparkishJob
metadata:
  name: makerspaces
spec:
  executor:
    replicas: 2
    threads: 2
  source:
    inline: |
      import { SparkishContext } from "sparkish";

      await using sc = new SparkishContext({ appName: "makerspaces" });

      const districts = { ZA1: "Northmoor", ZA2: "Northmoor", ZB1: "Eastmarch", ZB7: "Eastmarch", ZC4: "West Sound" };
      const regions = sc.broadcast(new Map(Object.entries(districts)), { name: "regions" });
      const postcodes = ["ZA1 1AA", "ZA2 4BD", "ZB7 9GH", "ZC4 3JL", "ZB1 5NP", "ZA2 7QR", "ZX5 1XY", "ZB1 6UW"];

      const counts = await sc
        .parallelize(postcodes, 8)
        .map((postcode: string) => regions.value.get(postcode.split(" ")[0]) ?? "Unknown")
        .countByValue();

      for (const [region, count] of counts) console.log(`${region} : ${count}`);
